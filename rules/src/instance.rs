//! Two expressions with every size and count fixed, numbers for their arrays, and the verdict of
//! the `apl` definition on them.

use crate::Limits;
use crate::fault::Result;
use crate::reference::{self, Array, Job, Outcome};
use crate::syntax::Text;
use serde::Serialize;
use std::fmt;

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Instance {
    pub(crate) origin: i64,
    /// The values that the two texts already hold in place of these names.
    pub(crate) parameters: Vec<(String, String)>,
    pub(crate) arrays: Vec<(String, Vec<i64>)>,
    pub(crate) left: String,
    /// The text, or why it cannot be worked out.
    pub(crate) right: std::result::Result<String, String>,
    /// Whether the right side breaks an operator's conditions, whatever numbers its arrays hold.
    pub(crate) is_misshapen: bool,
}

/// The kind of number to fill arrays with. Each but the first carries a seed.
#[derive(Clone, Copy)]
pub(crate) enum Palette {
    /// 1, 2, 3 and so on, which are easy to follow.
    Counting,
    /// Distinct positive integers in no order, so that differences and quotients differ too.
    Scattered(u64),
    Signed(u64),
    /// Near 1, so that long products and powers stay finite.
    Fractions(u64),
    /// From 0 to below the given number, for relations and logic.
    Below(i64, u64),
}

impl Palette {
    /// An array of this shape, as APL. It is the `slot`th of its instance, after `before` items.
    fn fill(self, shape: &[i64], slot: usize, before: i64, origin: i64) -> String {
        // Longer arrays repeat their items, with a period that is a prime.
        const PERIOD: i64 = 61;
        const WRITTEN_OUT: i64 = 12;
        let count = shape.iter().product::<i64>();
        let items = match self {
            _ if count == 0 => Text::integers(&[0]),
            Palette::Counting if count > WRITTEN_OUT => {
                let counting = Text::monadic("⍳", Text::integers(&[count]));
                match before + 1 - origin {
                    0 => counting,
                    skipped => Text::dyadic(Text::integers(&[skipped]), "+", counting),
                }
            }
            Palette::Counting => Text::integers(&(before + 1..=before + count).collect::<Vec<_>>()),
            _ => Text::literal(
                self.numbers(slot, count.min(PERIOD) as usize).join(" ").replace('-', "¯"),
            ),
        };
        match shape {
            [] => items.to_string(),
            [2..=PERIOD] => items.to_string(),
            _ => Text::dyadic(Text::integers(shape), "⍴", items).to_string(),
        }
    }

    fn numbers(self, slot: usize, count: usize) -> Vec<String> {
        let seed = match self {
            Palette::Counting => 0,
            Palette::Scattered(s)
            | Palette::Signed(s)
            | Palette::Fractions(s)
            | Palette::Below(_, s) => s,
        };
        let mut random = fastrand::Rng::with_seed(seed.wrapping_mul(1009) + slot as u64);
        let mut pool: Vec<i64> = (2..100).collect();
        random.shuffle(&mut pool);
        let number = |drawn: &i64| match self {
            Palette::Fractions(_) => {
                format!("{:.3}", 0.5 + (drawn * 10 + slot as i64) as f64 / 1000.0)
            }
            Palette::Below(bound, _) => (drawn % bound).to_string(),
            Palette::Signed(_) if random.bool() => (-drawn - 100 * slot as i64).to_string(),
            _ => (drawn + 100 * slot as i64).to_string(),
        };
        pool.iter().take(count).map(number).collect()
    }
}

/// What a run of both sides showed.
pub(crate) enum Trial {
    Agree,
    /// The left side has no value, or the right has none because of the numbers tried.
    Void(String),
    Differ(Box<Counterexample>),
}

/// One element of each side, as APL that needs no array.
pub(crate) struct Part {
    /// The shape that both sides have.
    pub(crate) shape: Vec<i64>,
    pub(crate) position: Vec<i64>,
    pub(crate) left: String,
    pub(crate) right: String,
}

impl Instance {
    /// How many elements the arrays hold, an empty axis counting as 1.
    pub(crate) fn elements(&self) -> i64 {
        let count = |shape: &[i64]| {
            shape.iter().fold(1i64, |count, length| count.saturating_mul(*length.max(&1)))
        };
        self.arrays.iter().map(|(_, shape)| count(shape)).fold(0, i64::saturating_add)
    }

    fn values(&self, palette: Palette) -> Vec<String> {
        let mut values = Vec::new();
        let mut before = 0;
        for (slot, (_, shape)) in self.arrays.iter().enumerate() {
            values.push(palette.fill(shape, slot, before, self.origin));
            before += shape.iter().product::<i64>();
        }
        values
    }

    /// The origin, and then each array with its value.
    fn assignments(&self, values: &[String]) -> Vec<(String, String)> {
        let arrays = self.arrays.iter().map(|(name, _)| name.clone()).zip(values.iter().cloned());
        [("⎕IO".to_owned(), self.origin.to_string())].into_iter().chain(arrays).collect()
    }

    /// Whether every element of each condition is 1, when the arrays have these values.
    pub(crate) fn meets(
        &self,
        values: &[String],
        conditions: &[String],
        limits: &Limits,
    ) -> Result<bool> {
        let assignments = &self.assignments(values);
        let jobs: Vec<_> =
            conditions.iter().map(|expression| Job { assignments, expression }).collect();
        let holds = |outcome: &Outcome| {
            outcome.as_ref().is_ok_and(|all| all.items.iter().all(|x| *x == 1.0))
        };
        Ok(reference::evaluate(&jobs, limits)?.iter().all(holds))
    }

    /// Runs both sides, with these values for the arrays.
    pub(crate) fn try_with(&self, values: &[String], limits: &Limits) -> Result<Trial> {
        let assignments = &self.assignments(values);
        let right = self.right.as_ref().unwrap_or(&self.left);
        let outcomes = reference::evaluate(
            &[&self.left, right].map(|expression| Job { assignments, expression }),
            limits,
        )?;
        Ok(self.judge(assignments, &outcomes[0], &outcomes[1]))
    }

    /// Runs one element of each side, which these values for the arrays have given.
    pub(crate) fn try_part(
        &self,
        values: &[String],
        part: &Part,
        limits: &Limits,
    ) -> Result<Trial> {
        let whole = self.assignments(values);
        let jobs = [&part.left, &part.right]
            .map(|expression| Job { assignments: &whole[..1], expression });
        let outcomes = reference::evaluate(&jobs, limits)?;
        if let Some(error) = outcomes.iter().find_map(|outcome| outcome.as_ref().err()) {
            return Ok(Trial::Void(error.clone()));
        }
        let mut trial = self.judge(&whole, &outcomes[0], &outcomes[1]);
        if let Trial::Differ(found) = &mut trial {
            found.position = Some(part.position.clone());
            found.is_partial = true;
            for side in [&mut found.left, &mut found.right] {
                side.shape = Some(part.shape.iter().map(|length| *length as usize).collect());
                side.result = match (&part.shape[..], side.element) {
                    ([], Some(element)) => number_text(element),
                    (shape, _) => format!("{}⍴…", Text::integers(shape)),
                };
            }
        }
        Ok(trial)
    }

    /// Runs both sides of each instance.
    pub(crate) fn try_all(
        instances: &[Instance],
        palette: Palette,
        limits: &Limits,
    ) -> Result<Vec<Trial>> {
        let setups: Vec<_> =
            instances.iter().map(|one| one.assignments(&one.values(palette))).collect();
        let mut jobs = Vec::new();
        for (instance, assignments) in instances.iter().zip(&setups) {
            let right = instance.right.as_ref().unwrap_or(&instance.left);
            jobs.extend([&instance.left, right].map(|expression| Job { assignments, expression }));
        }
        let outcomes = reference::evaluate(&jobs, limits)?;
        let judged = instances.iter().zip(&setups).zip(outcomes.chunks(2));
        Ok(judged
            .map(|((instance, setup), both)| instance.judge(setup, &both[0], &both[1]))
            .collect())
    }

    fn judge(&self, assignments: &[(String, String)], left: &Outcome, right: &Outcome) -> Trial {
        let (left, right) = match (left, &self.right, right) {
            (Err(error), ..) => return Trial::Void(error.clone()),
            (Ok(left), Err(why), _) => (left, Err(why)),
            // Abrams compares elements only where both sides have values.
            (_, _, Err(error)) if error.contains("DOMAIN ERROR") && !self.is_misshapen => {
                return Trial::Void(error.clone());
            }
            (Ok(left), _, Ok(right))
                if left.shape == right.shape && mismatch(left, right).is_none() =>
            {
                return Trial::Agree;
            }
            (Ok(left), _, right) => (left, right.as_ref()),
        };
        let comparable = right.ok().filter(|right| right.shape == left.shape);
        let place = comparable.and_then(|right| mismatch(left, right));
        let all = assignments[..1].iter().chain(&self.parameters).chain(&assignments[1..]);
        Trial::Differ(Box::new(Counterexample {
            bindings: all
                .map(|(name, value)| Binding { name: name.clone(), value: value.clone() })
                .collect(),
            left: Side::new(&self.left, Ok(left), place),
            right: Side::new(self.right.as_deref().unwrap_or("the right side"), right, place),
            position: place.map(|place| position(place, &left.shape, self.origin)),
            is_partial: false,
        }))
    }
}

/// The first place where two arrays differ by more than rounding could explain.
fn mismatch(left: &Array, right: &Array) -> Option<usize> {
    let differ = |(a, b): (&f64, &f64)| {
        let are_exact = [a, b].iter().all(|x| x.fract() == 0.0 && x.abs() < 1e9);
        let tolerance = if are_exact { 0.0 } else { 1e-9 + 1e-7 * a.abs().min(b.abs()) };
        (a - b).abs() > tolerance
    };
    left.items.iter().zip(&right.items).position(differ)
}

fn position(mut place: usize, shape: &[usize], origin: i64) -> Vec<i64> {
    let mut subscripts = vec![origin; shape.len()];
    for (subscript, length) in subscripts.iter_mut().zip(shape).rev() {
        *subscript += (place % length) as i64;
        place /= length;
    }
    subscripts
}

/// Values for which the `apl` definition gave the two sides different results.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Counterexample {
    /// The origin, the integers and the arrays.
    pub bindings: Vec<Binding>,
    /// The left side.
    pub left: Side,
    /// The right side.
    pub right: Side,
    /// The subscripts of two elements that differ, if the shapes are equal.
    pub position: Option<Vec<i64>>,
    /// Whether the arrays are so large that only what the elements at `position` need was run.
    #[serde(rename = "partial", skip_serializing_if = "std::ops::Not::not")]
    pub is_partial: bool,
}

/// A name and its value, as APL.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Binding {
    /// The name.
    pub name: String,
    /// The value.
    pub value: String,
}

/// What one side of a counterexample came to.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Side {
    /// The ordinary APL that was run.
    pub expression: String,
    /// Its result as APL, cut short with `…` if it is long; or why it has none.
    pub result: String,
    /// The result's shape, if there is a result.
    pub shape: Option<Vec<usize>>,
    /// The element at the counterexample's position.
    pub element: Option<f64>,
}

impl Side {
    fn new(
        expression: &str,
        outcome: std::result::Result<&Array, &String>,
        place: Option<usize>,
    ) -> Side {
        Side {
            expression: expression.into(),
            result: outcome.map_or_else(String::clone, array_text),
            shape: outcome.ok().map(|array| array.shape.clone()),
            element: outcome.ok().zip(place).map(|(array, place)| array.items[place]),
        }
    }
}

fn number_text(number: f64) -> String {
    let rounded =
        format!("{number:.9e}").parse().ok().filter(|x: &f64| x.is_finite()).unwrap_or(number);
    let is_plain = rounded == 0.0 || (1e-6..1e10).contains(&rounded.abs());
    let text = if is_plain { rounded.to_string() } else { format!("{rounded:E}") };
    text.replace('-', "¯")
}

fn array_text(array: &Array) -> String {
    const SHOWN: usize = 40;
    let mut words: Vec<String> = array.items.iter().take(SHOWN).copied().map(number_text).collect();
    words.extend((array.items.len() > SHOWN).then(|| "…".to_owned()));
    let items = if words.is_empty() { "0".into() } else { words.join(" ") };
    match array.shape[..] {
        [] | [2..=SHOWN] => items,
        _ => format!(
            "{}⍴{items}",
            array.shape.iter().map(usize::to_string).collect::<Vec<_>>().join(" ")
        ),
    }
}

impl fmt::Display for Counterexample {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        let bindings: Vec<_> =
            self.bindings.iter().map(|b| format!("{}←{}", b.name, b.value)).collect();
        writeln!(out, "  with   {}", bindings.join(" ⋄ "))?;
        for (label, side) in [("left ", &self.left), ("right", &self.right)] {
            let verb = if side.shape.is_some() { "gives" } else { "has no value:" };
            writeln!(out, "  {label}  {}  {verb}  {}", side.expression, side.result)?;
        }
        if self.is_partial {
            writeln!(out, "  the arrays are large, so only what one element needs was run")?;
        }
        match (&self.position, self.left.element.zip(self.right.element)) {
            (Some(position), Some((left, right))) if !position.is_empty() => {
                let position: Vec<_> = position.iter().map(i64::to_string).collect();
                let [left, right] = [left, right].map(number_text);
                writeln!(
                    out,
                    "  at [{}] the left has {left} and the right has {right}",
                    position.join(";")
                )
            }
            (None, _) if self.right.shape.is_some() => writeln!(out, "  the shapes differ"),
            _ => Ok(()),
        }
    }
}
