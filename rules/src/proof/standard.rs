//! The standard forms of Abrams's three completeness theorems.
//!
//! A select expression is `A⍉F∆G⍙M` (D23), of which any part may be left out. Reductions are along
//! the last axis, and a product is in general dyadic form (D29). Beyond the theorems, these forms
//! nest: a product's operand may be any of them.

use crate::arithmetic::Formula;
use crate::fault::Result;
use crate::term::{Kind, Term};
use crate::world::World;

fn is_leaf(term: &Term) -> bool {
    term.operands.is_empty()
}

/// Whether a term is standard, if its operands are.
pub(crate) fn is_standard_at_root(world: &mut World, term: &Term) -> Result<bool> {
    let Some(operand) = term.operands.first() else { return Ok(true) };
    Ok(match (term.kind(), operand.kind()) {
        (Kind::Monadic | Kind::Outer, _) => true,
        (Kind::Reduce, _) => term.is_along_last_axis(world.origin),
        (Kind::Transpose, Kind::Outer) => is_general_dyadic_form(world, term)?,
        (Kind::Transpose, Kind::Subarray) | (Kind::Transpose | Kind::Subarray, Kind::Section) => {
            true
        }
        (Kind::Transpose | Kind::Subarray | Kind::Section, _) => is_leaf(operand),
        _ => false,
    })
}

fn is_general_dyadic_form(world: &mut World, transpose: &Term) -> Result<bool> {
    let product = &transpose.operands[0];
    let axes = transpose.op.arguments[0].numbers("the axes of a transpose")?;
    let (left, right) = axes.split_at(product.operands[0].rank());
    let rises = |axes: &[i64]| axes.is_sorted_by(|a, b| a < b);
    let joined: Vec<_> =
        axes.iter().map(|axis| transpose.shape[(axis - world.origin) as usize].clone()).collect();
    Ok(rises(left)
        && rises(right)
        && world.math.entails(&Formula::all_equal(&joined, &product.shape))?)
}

/// The innermost part of a term that is not standard.
pub(crate) fn obstacle<'t>(world: &mut World, term: &'t Term) -> Result<Option<&'t Term>> {
    for part in term.subterms() {
        if !is_standard_at_root(world, part)? {
            return Ok(Some(part));
        }
    }
    Ok(None)
}

/// Which completeness theorem has a standard term's form, if one has.
pub(crate) fn form(term: &Term) -> Option<u8> {
    let is_select = |term: &Term| {
        let selects =
            |part: &&Term| matches!(part.kind(), Kind::Transpose | Kind::Subarray | Kind::Section);
        term.subterms().iter().all(|part| is_leaf(part) || selects(part))
    };
    let mut core = term;
    while *core.kind() == Kind::Reduce {
        core = &core.operands[0];
    }
    if is_select(core) {
        return Some(if core == term { 1 } else { 2 });
    }
    let product = if *core.kind() == Kind::Transpose { &core.operands[0] } else { core };
    (*product.kind() == Kind::Outer && product.operands.iter().all(is_select)).then_some(3)
}
