//! What images modulo primes say about a greatest common divisor: bounds on its degrees, and a
//! guess at the whole of it by the sparse interpolation of Zippel (1979).

use super::budget::{Budget, Limited};
use super::field::PrimeField;
use super::monomial::Monomial;
use super::polynomial::Polynomial;
use dashu_int::IBig;
use std::collections::BTreeMap;

/// An image is dense, and Euclid's algorithm quadratic.
pub const MOST_DEGREE: u32 = 1 << 14;

/// No common divisor has a higher degree in this indeterminate.
///
/// A common divisor's image divides both images, and keeps its degree if theirs do.
pub fn degree_bound(a: &Polynomial, b: &Polynomial, k: usize, budget: &mut Budget) -> Limited<u32> {
    let first = a.degree(k);
    let second = b.degree(k);
    let trivial = first.min(second);
    if trivial == 0 || first.max(second) > MOST_DEGREE {
        return Ok(trivial);
    }
    let field = PrimeField::LARGEST;
    let image = |whole| ImageSeries::new(whole, k, field, |k| field.point(k), |_| 1).advance();
    Ok(field.gcd(image(a), image(b), budget)?.map_or(trivial, |common| common.len() as u32 - 1))
}

/// A polynomial in its main indeterminate, with the others at points in geometric progression.
struct ImageSeries {
    field: PrimeField,
    degree: usize,
    /// The power of the main indeterminate, the value at the next point, and its ratio.
    terms: Vec<(usize, u64, u64)>,
}

impl ImageSeries {
    fn new(
        whole: &Polynomial,
        main: usize,
        field: PrimeField,
        start: impl Fn(usize) -> u64,
        ratio: impl Fn(usize) -> u64,
    ) -> ImageSeries {
        let terms = whole.terms().iter().map(|(monomial, coefficient)| {
            let rest = monomial.with_exponent(main, 0);
            let value = field.times(field.residue(coefficient), field.value(&rest, &start));
            (monomial.exponent(main) as usize, value, field.value(&rest, &ratio))
        });
        ImageSeries { field, degree: whole.degree(main) as usize, terms: terms.collect() }
    }

    fn advance(&mut self) -> Vec<u64> {
        let mut image = vec![0; self.degree + 1];
        for (power, value, ratio) in &mut self.terms {
            image[*power] = (image[*power] + *value) % self.field.prime;
            *value = self.field.times(*value, *ratio);
        }
        image
    }
}

/// The multiple of the divisor of `a` and `b` that has `lead` as its leading coefficient in the
/// main indeterminate. An unlucky point or prime gives a wrong guess, so the caller must check.
pub struct Interpolation<'a> {
    pub a: &'a Polynomial,
    pub b: &'a Polynomial,
    pub lead: &'a Polynomial,
    pub main: usize,
    /// On the degrees of that multiple.
    pub bounds: Monomial,
}

/// For each power of the main indeterminate, the monomials in the others that are known to occur.
type Skeleton = Vec<Vec<Monomial>>;
type Image = BTreeMap<Monomial, u64>;

impl Interpolation<'_> {
    /// Joins the images for one prime after another, until a further one changes nothing.
    pub fn guess(&self, most_primes: usize, budget: &mut Budget) -> Limited<Option<Polynomial>> {
        let mut known = BTreeMap::<Monomial, IBig>::new();
        let mut modulus = IBig::ONE;
        for field in PrimeField::all().take(most_primes) {
            let Some(image) = self.image(field, budget)? else { return Ok(None) };
            for monomial in image.keys() {
                known.entry(monomial.clone()).or_default();
            }
            let inverse = field.inverse(field.residue(&modulus));
            let mut is_settled = true;
            for (monomial, coefficient) in &mut known {
                let wanted = image.get(monomial).copied().unwrap_or(0);
                let digit = field.times(field.minus(wanted, field.residue(coefficient)), inverse);
                let excess = if digit > field.prime / 2 { field.prime } else { 0 };
                *coefficient += &modulus * (digit as i64 - excess as i64);
                is_settled &= digit == 0;
            }
            if is_settled {
                return Ok(Some(known.into_iter().collect()));
            }
            modulus *= field.prime;
        }
        Ok(None)
    }

    /// Frees one indeterminate at a time. A monomial absent at one point is taken to be so at all.
    fn image(&self, field: PrimeField, budget: &mut Budget) -> Limited<Option<Image>> {
        let powers = 0..=self.bounds.exponent(self.main);
        let mut image: Image =
            powers.map(|power| (Monomial::default().with_exponent(self.main, power), 0)).collect();
        let others = (0..self.bounds.exponents().len()).filter(|&k| k != self.main);
        for k in others {
            let nodes: Vec<u64> = (0..=self.bounds.exponent(k) as usize)
                .map(|j| field.point((j + 2) << 16 | k))
                .collect();
            let skeleton = self.skeleton(&std::mem::take(&mut image));
            for (&node, basis) in nodes.iter().zip(field.lagrange_basis(&nodes)) {
                let Some(part) = self.solve(&skeleton, k, node, field, budget)? else {
                    return Ok(None);
                };
                for (monomial, value) in part {
                    budget.spend(basis.len())?;
                    for (power, &weight) in basis.iter().enumerate() {
                        let sum = image.entry(monomial.with_exponent(k, power as u32)).or_default();
                        *sum = field.add_times(*sum, value, weight);
                    }
                }
            }
            image.retain(|_, value| *value != 0);
        }
        Ok(Some(image))
    }

    fn skeleton(&self, image: &Image) -> Skeleton {
        let mut skeleton = vec![Vec::new(); self.bounds.exponent(self.main) as usize + 1];
        for monomial in image.keys() {
            let power = monomial.exponent(self.main) as usize;
            skeleton[power].push(monomial.with_exponent(self.main, 0));
        }
        skeleton
    }

    /// The skeleton's coefficients, with indeterminate `k` at `node` and the later ones fixed.
    /// Points in geometric progression make each set of equations a Vandermonde system.
    fn solve(
        &self,
        skeleton: &Skeleton,
        k: usize,
        node: u64,
        field: PrimeField,
        budget: &mut Budget,
    ) -> Limited<Option<Image>> {
        let ratio = |j| if j < k { field.point(1 << 16 | j) } else { 1 };
        let start = |j| {
            if j < k {
                ratio(j)
            } else if j == k {
                node
            } else {
                field.point(j)
            }
        };
        let images = [self.a, self.b, self.lead]
            .map(|p| ImageSeries::new(p, self.main, field, start, ratio));
        let count = skeleton.iter().map(Vec::len).max().unwrap_or(0);
        let Some(samples) = sample(images, count, skeleton.len(), budget)? else { return Ok(None) };
        let mut image = Image::new();
        for (power, monomials) in skeleton.iter().enumerate() {
            let nodes: Vec<u64> = monomials.iter().map(|m| field.value(m, ratio)).collect();
            for (index, basis) in field.lagrange_basis(&nodes).enumerate() {
                budget.spend(nodes.len())?;
                let pairs = basis.iter().zip(&samples);
                let sum = pairs.fold(0, |sum, (&b, sample)| field.add_times(sum, b, sample[power]));
                let monomial = monomials[index].with_exponent(self.main, power as u32);
                image.insert(monomial, field.times(sum, field.inverse(nodes[index])));
            }
        }
        Ok(Some(image))
    }
}

/// The scaled divisor at each of the next points, if it has this many coefficients at all of them.
fn sample(
    [mut a, mut b, mut lead]: [ImageSeries; 3],
    count: usize,
    length: usize,
    budget: &mut Budget,
) -> Limited<Option<Vec<Vec<u64>>>> {
    let field = a.field;
    let mut samples = Vec::new();
    for _ in 0..count {
        budget.spend(a.terms.len() + b.terms.len())?;
        let common = field.gcd(a.advance(), b.advance(), budget)?;
        let Some(common) = common.filter(|common| common.len() == length) else { return Ok(None) };
        let scale = field.times(lead.advance()[0], field.inverse(common[length - 1]));
        samples.push(common.into_iter().map(|c| field.times(c, scale)).collect());
    }
    Ok(Some(samples))
}
