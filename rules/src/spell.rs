//! Writes an expression as ordinary APL, with the values of its parameters in their places.
//!
//! Only Abrams's meta-notation is worked out. Every primitive is left for APL to run, so an
//! expression need not be in the fragment.

use crate::fault::{Result, fail};
use crate::syntax::{Expr, Function, Text, excerpt};
use crate::term::{self, Data, Scope, Style};
use crate::world::World;

/// What a text is for.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Purpose {
    Running,
    /// Showing why a condition holds: shapes are worked out, and named functions are not.
    Reading,
}

pub(crate) fn spell(
    world: &mut World,
    expr: &Expr,
    scope: &Scope,
    purpose: Purpose,
) -> Result<Text> {
    Speller { world, scope, purpose }.expression(expr)
}

struct Speller<'a, 'b> {
    world: &'a mut World<'b>,
    scope: &'a Scope<'a>,
    purpose: Purpose,
}

impl Speller<'_, '_> {
    fn expression(&mut self, expr: &Expr) -> Result<Text> {
        let reading = self.purpose == Purpose::Reading;
        match expr {
            Expr::Real(text) => Ok(Text::literal(text.clone())),
            Expr::Monadic(Function::Primitive { glyph: '∆', .. }, _) => self.value(expr),
            Expr::Monadic(Function::Primitive { glyph: '⍴', .. }, _) if reading => {
                self.items(expr)
            }
            Expr::Index(..) if reading => self.items(expr),
            Expr::Monadic(Function::Named(_), _) if !reading => self.value(expr),
            Expr::Dyadic(_, Function::Named(_), _) => self.value(expr),
            Expr::Dyadic(_, Function::Primitive { glyph: '≡', .. }, _) if !reading => {
                self.value(expr)
            }
            Expr::Dyadic(left, Function::Primitive { glyph: glyph @ ('∆' | '⍙'), .. }, right) =>
            {
                let subscripts = self.matrix(left, *glyph)?;
                Ok(self.expression(right)?.indexed(&subscripts))
            }
            Expr::Monadic(function, right) => {
                Ok(Text::monadic(&self.function(function)?, self.expression(right)?))
            }
            Expr::Dyadic(left, function, right) => Ok(Text::dyadic(
                self.expression(left)?,
                &self.function(function)?,
                self.expression(right)?,
            )),
            Expr::Index(array, subscripts) => {
                let spelt = subscripts
                    .iter()
                    .map(|one| one.as_ref().map(|e| self.expression(e)).transpose());
                let subscripts = spelt.collect::<Result<Vec<_>>>()?;
                Ok(self.expression(array)?.indexed(&subscripts))
            }
            Expr::Along { array, axis, subscript } => self.along(array, axis, subscript),
            Expr::Element(array, position) => {
                let position = self.integers(position)?.items;
                let subscripts: Vec<_> = position.iter().map(|item| Some(item.text())).collect();
                Ok(self.expression(array)?.indexed(&subscripts))
            }
            Expr::Choice { then, test, otherwise } => {
                let chosen = self.world.choose(test, self.scope)?;
                self.expression(if chosen { then } else { otherwise })
            }
            _ => self.value(expr),
        }
    }

    fn value(&mut self, expr: &Expr) -> Result<Text> {
        let (value, _) = self.world.checking(|world| world.evaluate(expr, self.scope))?;
        Ok(value.text(self.world.origin, Style::Ordinary))
    }

    /// Integers as a reader would list them, with no `,` to mark a vector of one.
    fn items(&mut self, expr: &Expr) -> Result<Text> {
        Ok(term::list(&self.integers(expr)?.items))
    }

    fn integers(&mut self, expr: &Expr) -> Result<Data> {
        Ok(self.world.checking(|world| world.integers(expr, self.scope))?.0)
    }

    /// The subscripts that a subarray or cross-section matrix stands for.
    fn matrix(&mut self, expr: &Expr, glyph: char) -> Result<Vec<Option<Text>>> {
        let matrix = self.integers(expr)?;
        let (width, flag) = if glyph == '∆' { (3, 2) } else { (2, 0) };
        let is_sound = matches!(matrix.shape[..], [_, columns] if columns == width)
            && matrix.items.chunks(width).all(|row| matches!(row[flag].constant(), Some(0 | 1)));
        if !is_sound {
            fail!(Undefined, "`{}` is not a left argument of `{glyph}`", excerpt(matrix.text()));
        }
        Ok(match glyph {
            '∆' => {
                term::intervals(&matrix).map(|row| Some(row.text(self.world.origin))).collect()
            }
            _ => term::fixed(&matrix),
        })
    }

    fn along(&mut self, array: &Expr, axis: &Expr, subscript: &Expr) -> Result<Text> {
        let (value, _) = self.world.checking(|world| world.evaluate(array, self.scope))?;
        let axis = self.integers(axis)?.number("an axis")?;
        let mut subscripts = vec![None; value.rank()];
        let place = usize::try_from(axis - self.world.origin).ok();
        let Some(slot) = place.and_then(|place| subscripts.get_mut(place)) else {
            fail!(Undefined, "an array of rank {} has no axis {axis}", value.rank())
        };
        *slot = Some(self.expression(subscript)?);
        Ok(self.expression(array)?.indexed(&subscripts))
    }

    fn function(&mut self, function: &Function) -> Result<String> {
        let axis = function.axis().map(|axis| self.expression(axis)).transpose()?;
        let axis = axis.map(|axis| format!("[{axis}]")).unwrap_or_default();
        let actual = |written: &char| self.scope.function(*written);
        Ok(match function {
            Function::Primitive { glyph, .. } => format!("{}{axis}", actual(glyph)),
            Function::Across { function, slash, .. } => {
                format!("{}{slash}{axis}", actual(function))
            }
            Function::Outer(f) => format!("∘.{}", actual(f)),
            Function::Inner(f, g) => format!("{}.{}", actual(f), actual(g)),
            Function::Named(name) => name.clone(),
        })
    }
}
