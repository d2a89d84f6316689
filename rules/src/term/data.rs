//! Small arrays of integer terms: shapes, counts, axis lists and descriptors.

use crate::arithmetic::Linear;
use crate::fault::{Result, fail};
use crate::syntax::{Column, excerpt};

/// The most integers that a count, a descriptor or a side computation may hold.
pub(super) const MOST_ITEMS: usize = 4096;

/// What subscripts select: its shape, and the position of each item.
pub(crate) struct Selection {
    pub(crate) shape: Vec<usize>,
    pub(crate) positions: Vec<Vec<Linear>>,
}

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct Data {
    pub(crate) shape: Vec<usize>,
    pub(crate) items: Vec<Linear>,
}

/// The number of items in an array of this shape, which must not be too many.
pub(crate) fn count(shape: &[usize]) -> Result<usize> {
    let bound =
        shape.iter().fold(1usize, |product, length| product.saturating_mul(*length.max(&1)));
    if bound > MOST_ITEMS {
        fail!(Outside, "a table of more than {MOST_ITEMS} integers is outside the fragment");
    }
    Ok(shape.iter().product())
}

impl Data {
    pub(crate) fn scalar(item: impl Into<Linear>) -> Data {
        Data { shape: Vec::new(), items: vec![item.into()] }
    }

    pub(crate) fn vector(items: Vec<Linear>) -> Data {
        Data { shape: vec![items.len()], items }
    }

    pub(crate) fn integers(numbers: impl IntoIterator<Item = i64>) -> Data {
        Data::vector(numbers.into_iter().map(Linear::from).collect())
    }

    pub(crate) fn matrix(width: usize, items: Vec<Linear>) -> Data {
        Data { shape: vec![items.len() / width, width], items }
    }

    pub(crate) fn zeros(rows: usize, width: usize) -> Data {
        Data::matrix(width, vec![Linear::default(); rows * width])
    }

    pub(crate) fn lengths(&self) -> Vec<Linear> {
        self.shape.iter().map(|length| Linear::from(*length)).collect()
    }

    pub(crate) fn mapped(&self, function: impl FnMut(&Linear) -> Linear) -> Data {
        Data { shape: self.shape.clone(), items: self.items.iter().map(function).collect() }
    }

    pub(crate) fn single(&self) -> Result<&Linear> {
        match &self.items[..] {
            [item] => Ok(item),
            _ => fail!(Undefined, "`{}` stands where one number is needed", excerpt(self.text())),
        }
    }

    /// The items, which serve as `role` and so may not depend on the sizes.
    pub(crate) fn numbers(&self, role: &str) -> Result<Vec<i64>> {
        match self.items.iter().map(Linear::constant).collect() {
            Some(numbers) => Ok(numbers),
            None => fail!(
                Outside,
                "`{}` as {role} is outside the fragment: it must be constant",
                excerpt(self.text())
            ),
        }
    }

    pub(crate) fn number(&self, role: &str) -> Result<i64> {
        self.single()?;
        Ok(self.numbers(role)?[0])
    }

    /// A scalar or a vector, as a vector.
    pub(crate) fn into_vector(self) -> Result<Data> {
        if self.shape.len() > 1 {
            fail!(Undefined, "`{}` stands where a vector is needed", excerpt(self.text()));
        }
        Ok(Data::vector(self.items))
    }

    pub(crate) fn booleans(&self) -> Result<Vec<bool>> {
        let numbers = self.clone().into_vector()?.numbers("a mask")?;
        if numbers.iter().any(|number| !(0..=1).contains(number)) {
            fail!(Undefined, "`{}` stands where 0s and 1s are needed", excerpt(self.text()));
        }
        Ok(numbers.into_iter().map(|number| number == 1).collect())
    }

    pub(crate) fn column(&self, Column { place, width }: Column) -> Result<Data> {
        if self.shape.len() != 2 || self.shape[1] != width {
            fail!(Undefined, "`{}` is not a matrix with {width} columns", excerpt(self.text()));
        }
        Ok(Data::vector(self.items.iter().skip(place).step_by(width).cloned().collect()))
    }

    /// The items again and again, of which there must be some.
    pub(crate) fn reshaped(&self, shape: &Data) -> Result<Data> {
        let lengths = shape.clone().into_vector()?.numbers("a shape")?.into_iter();
        let Ok(shape) = lengths.map(usize::try_from).collect::<std::result::Result<Vec<_>, _>>()
        else {
            fail!(Undefined, "`⍴` needs lengths that are not negative")
        };
        let count = count(&shape)?;
        Ok(Data { shape, items: self.items.iter().cycle().take(count).cloned().collect() })
    }

    /// The cells along `axis` that `sources` lists; nothing stands for a cell of zeros.
    pub(crate) fn gathered(&self, axis: usize, sources: &[Option<usize>]) -> Result<Data> {
        let mut shape = self.shape.clone();
        shape[axis] = sources.len();
        let cell: usize = shape[axis + 1..].iter().product();
        let item = |place: usize| {
            let frame = place / (cell * sources.len());
            match sources[place / cell % sources.len()] {
                Some(source) => {
                    self.items[(frame * self.shape[axis] + source) * cell + place % cell].clone()
                }
                None => Linear::from(0i64),
            }
        };
        let items = (0..count(&shape)?).map(item).collect();
        Ok(Data { shape, items })
    }

    pub(crate) fn selected(&self, subscripts: &[Option<Data>], origin: i64) -> Result<Selection> {
        if subscripts.len() != self.shape.len() {
            fail!(Undefined, "`{}` needs one subscript for each axis", excerpt(self.text()));
        }
        let mut shape = Vec::new();
        let mut positions = vec![Vec::new()];
        for (subscript, length) in subscripts.iter().zip(&self.shape) {
            let subscript =
                subscript.clone().unwrap_or_else(|| Data::integers((origin..).take(*length)));
            shape.extend(&subscript.shape);
            count(&shape)?;
            let extended =
                |start: &Vec<Linear>, item: &Linear| [start, std::slice::from_ref(item)].concat();
            positions = positions
                .iter()
                .flat_map(|start| subscript.items.iter().map(move |item| extended(start, item)))
                .collect();
        }
        Ok(Selection { shape, positions })
    }

    /// Where in `items` a position is, if it is constant and within bounds.
    pub(crate) fn place(&self, position: &[Linear], origin: i64) -> Option<usize> {
        position.iter().zip(&self.shape).try_fold(0, |place, (subscript, length)| {
            let offset = usize::try_from(subscript.constant()? - origin).ok()?;
            (offset < *length).then_some(place * length + offset)
        })
    }

    pub(crate) fn store(
        &mut self,
        subscripts: &[Option<Data>],
        new: &Data,
        origin: i64,
    ) -> Result<()> {
        let positions = self.selected(subscripts, origin)?.positions;
        if new.items.len() != 1 && new.items.len() != positions.len() {
            fail!(Undefined, "`←` has {} items for {} places", new.items.len(), positions.len());
        }
        for (position, item) in positions.iter().zip(new.items.iter().cycle()) {
            Data::vector(position.clone()).numbers("a place to assign to")?;
            let Some(place) = self.place(position, origin) else {
                fail!(Undefined, "`←` needs a subscript within bounds")
            };
            self.items[place] = item.clone();
        }
        Ok(())
    }
}
