//! One side of a rule, as a pattern of operators.

use crate::book::{Clause, Range, Rule};
use crate::syntax::{Expr, Function, is_letter, is_scalar_function};
use crate::term::{Kind, Op};

pub(crate) enum Form<'b> {
    /// A variable for any array.
    Any(&'b str),
    /// Numbers that no array's elements have a part in, such as `0` or `⍳N`.
    Numbers(&'b Expr),
    Operation(Operation<'b>),
}

pub(crate) struct Operation<'b> {
    pub(super) kind: Kind,
    /// Glyphs, or letters for any function.
    pub(crate) functions: Vec<char>,
    pub(super) arguments: Vec<Argument<'b>>,
    pub(crate) operands: Vec<Form<'b>>,
}

pub(super) enum Argument<'b> {
    Written(&'b Expr),
    /// An axis that is not written, counted from 0.
    Axis(usize),
    LastAxis,
    /// One that gives no variable its value, such as the axes of a monadic `⍉`.
    Unread,
    /// A scalar, an interval or an array, in the brackets of a subscript.
    Subscript(&'b Expr),
}

impl Operation<'_> {
    /// Whether an operator has this kind, and these functions where they are not letters.
    pub(crate) fn admits(&self, op: &Op) -> bool {
        let is_kind = match self.kind {
            Kind::Index => matches!(op.kind, Kind::Index | Kind::Slice | Kind::Gather),
            _ => self.kind == op.kind,
        };
        let mut functions = self.functions.iter().zip(&op.functions);
        is_kind && functions.all(|(written, actual)| written == actual || is_letter(*written))
    }
}

impl<'b> Form<'b> {
    /// The pattern that one side of a rule spells, if the search can match it.
    pub(super) fn of(rule: &'b Rule, side: &'b Expr) -> Option<Form<'b>> {
        let arrays = rule.clauses.iter().filter_map(|clause| match clause {
            Clause::For(name, range) if range.is_of_arrays() => Some(&**name),
            Clause::For(name, Range::Subscript(_) | Range::Subscripts(_)) => Some(&**name),
            _ => None,
        });
        Builder { arrays: arrays.collect() }.form(side)
    }

    /// The operations, outermost first.
    pub(crate) fn operations(&self) -> Vec<&Operation<'b>> {
        let Form::Operation(operation) = self else { return Vec::new() };
        let inner = operation.operands.iter().flat_map(Form::operations);
        [operation].into_iter().chain(inner).collect()
    }

    /// Whether it has a take, a drop, a reversal or a subscript, which the search reads as
    /// subarrays and cross sections.
    pub(crate) fn has_apl_selection(&self) -> bool {
        let is_selection = |operation: &&Operation| {
            matches!(operation.kind, Kind::Take | Kind::Drop | Kind::Reverse | Kind::Index)
        };
        self.operations().iter().any(is_selection)
    }
}

struct Builder<'b> {
    arrays: Vec<&'b str>,
}

impl<'b> Builder<'b> {
    fn has_elements(&self, expr: &Expr) -> bool {
        match expr {
            Expr::Name(name) => self.arrays.contains(&name.as_str()),
            Expr::Monadic(Function::Primitive { glyph: '⍴' | '∆', .. }, _) => false,
            Expr::Monadic(Function::Named(_), _) => false,
            // These stay operations even on integers.
            Expr::Dyadic(_, Function::Primitive { glyph: '∆' | '⍙' | '⍴', .. }, _) => true,
            Expr::Dyadic(_, Function::Outer(_), _) => true,
            Expr::Dyadic(left, Function::Primitive { glyph: '×', .. }, right)
                if is_interval(left) || is_interval(right) =>
            {
                true
            }
            _ => expr.parts().into_iter().any(|part| self.has_elements(part)),
        }
    }

    fn form(&self, expr: &'b Expr) -> Option<Form<'b>> {
        match expr {
            _ if !self.has_elements(expr) => Some(Form::Numbers(expr)),
            Expr::Name(name) => Some(Form::Any(name)),
            Expr::Monadic(function, right) => self.monadic(function, right),
            Expr::Dyadic(left, function, right) => self.dyadic(left, function, right),
            Expr::Along { array, axis, subscript } => {
                Some(subscripted(self.form(array)?, Argument::Written(axis), subscript))
            }
            Expr::Index(array, subscripts) => {
                let written = subscripts.iter().enumerate().rev();
                Some(written.fold(self.form(array)?, |array, (axis, subscript)| match subscript {
                    Some(subscript) => subscripted(array, Argument::Axis(axis), subscript),
                    None => array,
                }))
            }
            _ => None,
        }
    }

    fn operation(
        &self,
        kind: Kind,
        functions: &[char],
        arguments: Vec<Argument<'b>>,
        operands: &[&'b Expr],
    ) -> Option<Form<'b>> {
        let operands = operands.iter().map(|operand| self.form(operand)).collect::<Option<_>>()?;
        Some(Form::Operation(Operation { kind, functions: functions.into(), arguments, operands }))
    }

    fn monadic(&self, function: &'b Function, right: &'b Expr) -> Option<Form<'b>> {
        let (kind, functions, arguments) = match function {
            Function::Primitive { glyph: glyph @ ('⌽' | '⊖'), .. } => {
                (Kind::Reverse, vec![], vec![axis(function, *glyph)])
            }
            Function::Primitive { axis: Some(_), .. } => return None,
            Function::Primitive { glyph: '⍉', .. } => {
                (Kind::Transpose, vec![], vec![Argument::Unread])
            }
            Function::Primitive { glyph: ',', .. } => (Kind::Ravel, vec![], vec![]),
            Function::Primitive { glyph, .. } if is_scalar_function(*glyph) => {
                (Kind::Monadic, vec![*glyph], vec![])
            }
            Function::Across { function: scalar, slash, .. } => {
                let kind = if "/⌿".contains(*slash) { Kind::Reduce } else { Kind::Scan };
                (kind, vec![*scalar], vec![axis(function, *slash)])
            }
            _ => return None,
        };
        self.operation(kind, &functions, arguments, &[right])
    }

    fn dyadic(&self, left: &'b Expr, function: &'b Function, right: &'b Expr) -> Option<Form<'b>> {
        let both = [left, right];
        match function {
            Function::Outer(f) => self.operation(Kind::Outer, &[*f], vec![], &both),
            Function::Inner(f, g) => self.operation(Kind::Inner, &[*f, *g], vec![], &both),
            Function::Primitive { glyph: ',', axis: written } => {
                match written.as_deref().and_then(new_axis) {
                    Some(new) => self.operation(Kind::Laminate, &[], vec![new], &both),
                    None => self.operation(Kind::Catenate, &[], vec![axis(function, ',')], &both),
                }
            }
            Function::Primitive { glyph: glyph @ ('⌽' | '⊖'), .. } => {
                let axis = axis(function, *glyph);
                if self.has_elements(left) {
                    return self.operation(Kind::Skew, &[], vec![axis], &[right, left]);
                }
                self.operation(Kind::Rotate, &[], vec![axis, Argument::Written(left)], &[right])
            }
            Function::Primitive { axis: Some(_), .. } => None,
            Function::Primitive { glyph, .. } if is_scalar_function(*glyph) => {
                self.operation(Kind::Dyadic, &[*glyph], vec![], &both)
            }
            Function::Primitive { glyph, .. } => {
                let kind =
                    if *glyph == '⍴' { Kind::Reshape } else { Kind::of_selection(*glyph)? };
                self.operation(kind, &[], vec![Argument::Written(left)], &[right])
            }
            _ => None,
        }
    }
}

fn is_interval(expr: &Expr) -> bool {
    match expr {
        Expr::Monadic(Function::Named(name), _) => name == "J",
        other => matches!(other, Expr::Monadic(Function::Primitive { glyph: '⍳', .. }, _)),
    }
}

fn subscripted<'b>(array: Form<'b>, axis: Argument<'b>, subscript: &'b Expr) -> Form<'b> {
    let arguments = vec![axis, Argument::Subscript(subscript)];
    let operands = vec![array];
    Form::Operation(Operation { kind: Kind::Index, functions: Vec::new(), arguments, operands })
}

fn axis(function: &Function, glyph: char) -> Argument<'_> {
    match function.axis() {
        Some(written) => Argument::Written(written),
        None if "⊖⌿⍀".contains(glyph) => Argument::Axis(0),
        None => Argument::LastAxis,
    }
}

/// The axis that a lamination makes, if the axis is written `K-0.5` or `1.5`. A number matches any
/// axis, until the whole side is worked out and compared.
fn new_axis(axis: &Expr) -> Option<Argument<'_>> {
    match axis {
        Expr::Real(_) => Some(Argument::Unread),
        Expr::Dyadic(new, Function::Primitive { glyph, .. }, half)
            if matches!(**half, Expr::Real(_)) =>
        {
            Some(if *glyph == '-' { Argument::Written(new) } else { Argument::Unread })
        }
        _ => None,
    }
}
