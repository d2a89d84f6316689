//! Tightening a unit by what is live: unread results go, and a last copy becomes a move.

use super::op::{Op, Src};
use super::unit::{Label, Line, Target, Unit};
use super::usage::{Flow, TRACKED, Usage, bit};
use coppice_forest::word::Control;

impl Unit<'_, '_> {
    pub fn tighten(&mut self) {
        let usages: Vec<Usage> = self.lines.iter().map(|line| self.usage(line)).collect();
        let live = self.liveness(&usages);
        let mut is_target = vec![false; self.lines.len() + 1];
        for label in self.lines.iter().filter_map(|line| line.label) {
            if let Target::Line(line) = self.labels[label.0] {
                is_target[line] = true;
            }
        }
        let mut kept: Vec<Line> = Vec::new();
        let mut positions = Vec::new();
        // Lines before this position in `kept` are not the only way to the current one.
        let mut joined = 0;
        for (at, mut line) in std::mem::take(&mut self.lines).into_iter().enumerate() {
            positions.push(kept.len());
            if is_target[at] {
                joined = kept.len();
            }
            let after = live[at + 1];
            let skips = matches!(line.label.map(|label| &self.labels[label.0]), Some(Target::Line(next)) if *next == at + 1);
            if is_unread(&usages[at], after) || skips && matches!(line.op, Op::Jump) {
                continue;
            }
            match line.op {
                Op::Copy { dst, src } => {
                    if let Some(src) =
                        src.reg().filter(|&src| src < TRACKED && after & bit(src) == 0)
                    {
                        let producer =
                            kept[joined..].last_mut().and_then(|last| last.op.destination());
                        if let Some(result) = producer.filter(|result| **result == src) {
                            *result = dst;
                            continue;
                        }
                        line.op = Op::Take { dst, src };
                    }
                }
                Op::Tidy { dead } => {
                    self.code.masks[dead as usize] &= !after;
                    if self.code.masks[dead as usize] == 0 {
                        continue;
                    }
                }
                _ => {}
            }
            if let Some(last) = kept[joined..].last_mut()
                && let Some(op) =
                    combined(last.op, line.op, after | self.live_at(line.label, &live))
            {
                *last = Line { op, ..line };
                continue;
            }
            kept.push(line);
        }
        positions.push(kept.len());
        for target in &mut self.labels {
            if let Target::Line(line) = target {
                *line = positions.get(*line).copied().unwrap_or(kept.len());
            }
        }
        self.lines = kept;
    }

    fn usage(&self, line: &Line) -> Usage {
        let mut usage = line.op.usage();
        if let Op::Moment { moment } = line.op {
            usage.reads =
                self.code.moments.get(moment as usize).map_or(0, |moment| moment.registers());
        }
        usage
    }

    fn live_at(&self, label: Option<Label>, live: &[u128]) -> u128 {
        match label.map(|label| &self.labels[label.0]) {
            Some(Target::Line(line)) => live[*line],
            Some(Target::Goal(_, needed)) => *needed,
            Some(Target::Open(_)) | None => 0,
        }
    }

    /// The registers that are live before each line.
    fn liveness(&self, usages: &[Usage]) -> Vec<u128> {
        let mut live = vec![0; self.lines.len() + 1];
        let mut changed = true;
        while std::mem::take(&mut changed) {
            for (at, (line, usage)) in self.lines.iter().zip(usages).enumerate().rev() {
                let elsewhere = self.live_at(line.label, &live);
                let before = match usage.flow {
                    _ if is_unread(usage, live[at + 1]) => live[at + 1],
                    Flow::Jump | Flow::End => usage.reads | elsewhere,
                    _ => usage.reads | elsewhere | live[at + 1] & !usage.writes,
                };
                changed |= std::mem::replace(&mut live[at], before) != before;
            }
        }
        live
    }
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
