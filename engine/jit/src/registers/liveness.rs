//! Tightening a unit by what is live: unread results go, and a last copy becomes a move.

use super::usage::{Flow, TRACKED, Usage, bit, destination, usage};
use crate::instructions::{Line, Op, Src, Target, Unit};
use coppice_forest::word::Control;

/// `masks` are the code's sets of registers. Those of a `Tidy` lose the registers that are live.
pub fn tighten(unit: &mut Unit, masks: &mut [u128]) {
    let usages: Vec<Usage> = unit.lines.iter().map(|line| usage(&line.op, masks)).collect();
    let live = liveness(unit, &usages);
    let mut is_target = vec![false; unit.lines.len() + 1];
    for target in unit.lines.iter().filter_map(|line| unit.line_of(line.label)) {
        is_target[target] = true;
    }
    let mut kept: Vec<Line> = Vec::new();
    let mut positions = Vec::new();
    // From this position in `kept` on, each line is the only way to the next.
    let mut straight = 0;
    for (at, line) in std::mem::take(&mut unit.lines).into_iter().enumerate() {
        positions.push(kept.len());
        if is_target[at] {
            straight = kept.len();
        }
        let target = unit.line_of(line.label);
        let jumps_to_next = matches!(line.op, Op::Jump) && target == Some(at + 1);
        if !is_unread(&usages[at], live[at + 1]) && !jumps_to_next {
            let after = live[at + 1] | target.map_or(0, |target| live[target]);
            let line = improved(line, kept[straight..].last_mut(), after, masks);
            kept.extend(line);
        }
    }
    positions.push(kept.len());
    for target in &mut unit.labels {
        if let Target::Line(line) = target {
            // A label in code that was retracted may lie beyond the end. Nothing leads to it.
            *line = positions.get(*line).copied().unwrap_or(kept.len());
        }
    }
    unit.lines = kept;
}

/// The line as it should be kept, unless the one before it can do its work, or it has none.
fn improved(
    mut line: Line,
    mut last: Option<&mut Line>,
    live: u128,
    masks: &mut [u128],
) -> Option<Line> {
    if let Op::Copy { dst, src } = line.op
        && let Some(src) = src.reg().filter(|&src| src < TRACKED && live & bit(src) == 0)
    {
        let producer = last.as_mut().and_then(|last| destination(&mut last.op));
        if let Some(result) = producer.filter(|result| **result == src) {
            *result = dst;
            return None;
        }
        line.op = Op::Take { dst, src };
    }
    if let Op::Tidy { dead } = line.op {
        masks[dead as usize] &= !live;
        return (masks[dead as usize] != 0).then_some(line);
    }
    if let Some(last) = last
        && let Some(op) = combined(last.op, line.op, live)
    {
        *last = Line { op, ..line };
        return None;
    }
    Some(line)
}

/// The registers that are live before each line.
fn liveness(unit: &Unit, usages: &[Usage]) -> Vec<u128> {
    let mut live = vec![0; unit.lines.len() + 1];
    let mut changed = true;
    while std::mem::take(&mut changed) {
        for (at, (line, usage)) in unit.lines.iter().zip(usages).enumerate().rev() {
            let elsewhere = unit.line_of(line.label).map_or(0, |target| live[target]);
            let before = match usage.flow {
                _ if is_unread(usage, live[at + 1]) => live[at + 1],
                Flow::Jump | Flow::End => usage.reads | elsewhere,
                Flow::Pure | Flow::On | Flow::Branch => {
                    usage.reads | elsewhere | live[at + 1] & !usage.writes
                }
            };
            changed |= std::mem::replace(&mut live[at], before) != before;
        }
    }
    live
}

/// One instruction that does the work of these two.
fn combined(first: Op, second: Op, live: u128) -> Option<Op> {
    match (first, second) {
        (Op::Nth { dst, tree, index }, Op::HasShape { tree: tested, word, arity })
            if tested.reg() == Some(dst) =>
        {
            Some(Op::NthShape { dst, tree, index, arity, word })
        }
        (Op::Nth { dst: child, tree, index }, Op::Target { dst, pointer })
            if pointer.reg() == Some(child) && child < TRACKED && live & bit(child) == 0 =>
        {
            Some(Op::NthTarget { dst, tree, index })
        }
        (
            Op::SetControl { node: from @ Src(0), control: Control::NONE, .. },
            Op::SetControl { node, control, payload },
        ) => Some(Op::Pass { from: from.reg()?, to: node.reg()?, control, payload }),
        _ => None,
    }
}

fn is_unread(usage: &Usage, live: u128) -> bool {
    usage.flow == Flow::Pure && usage.writes != 0 && usage.writes & live == 0
}
