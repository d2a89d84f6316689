//! The loop that runs instructions. Whatever is slow or rare is in `operations`.

use super::code::{Code, GoalId};
use super::dispatch::Key;
use super::fuse::LONGEST_RUN;
use super::op::{Op, Pc, REGISTERS, Src, Window};
use super::operations::{Registers, position};
use coppice_base::failure::Failure;
use coppice_base::source::Place;
use coppice_forest::NodeId;
use coppice_forest::value::Value;
use coppice_forest::word::{Control, Word};
use coppice_machine::state::State;
use coppice_notation::model::Basic;
use coppice_notation::model::{BlockId, Domain, MacroId, Next};

/// The registers of every call, and where each call returns to.
#[derive(Default)]
pub struct Stack {
    pub values: Vec<Value>,
    pub calls: Vec<Cursor>,
    /// Whether a step has been taken since the driver asked for one.
    pub stepped: bool,
}

#[derive(Clone, Copy)]
pub struct Cursor {
    pub pc: Pc,
    /// The position of register 0.
    pub base: usize,
}

/// Why the loop has stopped. The cursor is then just after the instruction that stopped it.
pub enum Pause {
    Returned(Value),
    NoEquation(MacroId),
    Left(Next),
    Missed(BlockId),
    /// A step at this node needs code.
    Dispatch(BlockId, NodeId),
    Lazy(GoalId),
    /// The instruction needs the whole machine.
    Nested,
    Failed(Failure),
}

/// Whether a node's steps may be fused now.
#[inline(always)]
pub fn may_fuse(state: &State) -> bool {
    state.forest.active().len() == state.floor + 1
        && state.fired.is_none()
        && state.place == Place::NONE
        && state.meter.steps + u64::from(LONGEST_RUN) < state.meter.poll_at
}

/// Puts a step's node, its parent and its position in the first registers.
#[inline(always)]
pub fn start_step(state: &State, registers: &mut [Value], node: NodeId) {
    let at = &state.forest[node];
    registers[2].set(Value::Int(at.index() as i64));
    registers[1].set(Value::Node(at.parent().unwrap_or(node)));
    registers[0].set(Value::Node(node));
}

/// Takes the word off a node, for fused code that starts there.
#[inline(always)]
pub fn start_fused(state: &mut State, registers: &mut [Value], node: NodeId) {
    registers[0].set(state.forest[node].payload.clone());
    state.forest.set_control(node, Control::NONE, Value::NIL);
    // A failure learns its place from the moment.
    state.site = None;
}

/// The registers from `base` on. Their fixed number spares a check of bounds at each use.
#[inline(always)]
fn frame(values: &mut Vec<Value>, base: usize) -> &mut [Value; REGISTERS] {
    if values.len() < base + REGISTERS {
        values.resize(base + REGISTERS + base / 8 + 64, Value::NIL);
    }
    values[base..].first_chunk_mut().expect("the stack has just been made long enough")
}

/// Runs from the cursor. Calls below `floor` belong to whoever is waiting for this run.
pub fn execute(
    code: &Code,
    state: &mut State,
    stack: &mut Stack,
    cursor: &mut Cursor,
    floor: usize,
) -> Pause {
    let (instructions, constants) = (&code.instructions[..], &code.constants[..]);
    let (mut pc, mut base) = (cursor.pc as usize, cursor.base);
    let mut regs = frame(&mut stack.values, base);
    macro_rules! reg {
        ($reg:expr) => {
            regs[$reg as usize % REGISTERS]
        };
    }
    macro_rules! get {
        ($src:expr) => {{
            let Src(at) = $src;
            if at >= 0 { &reg!(at) } else { &constants[!at as usize] }
        }};
    }
    macro_rules! set {
        ($dst:expr, $value:expr) => {{
            let value = $value;
            reg!($dst).set(value)
        }};
    }
    let pause = loop {
        let instruction = &instructions[pc];
        pc += 1;
        macro_rules! test {
            ($holds:expr) => {
                if !$holds {
                    pc = instruction.otherwise as usize;
                }
            };
        }
        macro_rules! attempt {
            ($dst:expr, $value:expr) => {
                match $value {
                    Some(value) => set!($dst, value),
                    None => pc = instruction.otherwise as usize,
                }
            };
        }
        macro_rules! check {
            ($outcome:expr) => {
                match $outcome {
                    Ok(value) => value,
                    Err(failure) => break Pause::Failed(failure),
                }
            };
        }
        macro_rules! slowly {
            () => {{
                let mut registers = Registers { regs, constants, state, span: code.spans[pc - 1] };
                test!(check!(registers.perform(&instruction.op)));
            }};
        }
        let forest = &mut state.forest;
        match instruction.op {
            Op::Copy { dst, src } => set!(dst, get!(src).clone()),
            Op::Take { dst, src } => set!(dst, reg!(src).take()),
            Op::Tidy { dead } => {
                tidy(&mut regs[..code.registers.into()], code.masks[dead as usize])
            }
            Op::Jump => pc = instruction.otherwise as usize,

            Op::Nth { dst, tree, index } => {
                set!(dst, forest.child(&reg!(tree), index.into()).cloned().unwrap_or_default())
            }
            Op::NthShape { dst, tree, index, arity, word } => {
                let child = forest.child(&reg!(tree), index.into()).cloned().unwrap_or_default();
                test!(forest.shape(&child) == Some((word, arity.into())));
                set!(dst, child);
            }
            Op::NthTarget { dst, tree, index } => match forest.child(&reg!(tree), index.into()) {
                Some(&Value::Pointer(node)) => set!(dst, Value::Node(node)),
                _ => test!(false),
            },
            Op::ChildAt { dst, tree, index } => {
                set!(
                    dst,
                    forest.child(get!(tree), position(get!(index))).cloned().unwrap_or_default()
                );
            }
            Op::Child { dst, tree, index } => {
                attempt!(dst, forest.child(get!(tree), position(get!(index))).cloned());
            }
            Op::Load { dst, node, index } => {
                set!(
                    dst,
                    forest[NodeId(node as usize)]
                        .children
                        .child(index as usize)
                        .cloned()
                        .unwrap_or_default()
                );
            }
            Op::LoadKind { dst, kinds, node, index } => {
                match forest[NodeId(node as usize)].children.child(index as usize) {
                    Some(&Value::Int(n)) if kinds & Domain::INT != 0 => set!(dst, Value::Int(n)),
                    child => {
                        let fits = |child: &&Value| {
                            child.as_node().is_none() && Domain::kind_of(forest, child) & kinds != 0
                        };
                        attempt!(dst, child.filter(fits).cloned());
                    }
                }
            }
            Op::Size { dst, tree } => {
                set!(dst, Value::Int(forest.children(get!(tree)).len() as i64))
            }
            Op::Payload { dst, node } => {
                set!(
                    dst,
                    get!(node).as_node().map_or(Value::NIL, |node| forest[node].payload.clone())
                );
            }
            Op::PlaceOf { dst, tree } => {
                set!(dst, Value::Int(forest.own_place(get!(tree)).0.into()))
            }
            Op::Offset { dst, from, by } => {
                set!(dst, Value::Int((position(get!(from)) as i64).wrapping_add(by.into())))
            }
            Op::Parent { dst, node } => match get!(node).as_node().map(|node| &forest[node]) {
                Some(node) if node.parent().is_some() => {
                    set!(dst + 1, Value::Int(node.index() as i64));
                    attempt!(dst, node.parent().map(Value::Node));
                }
                _ => test!(false),
            },
            Op::Target { dst, pointer } => match *get!(pointer) {
                Value::Pointer(node) => set!(dst, Value::Node(node)),
                _ => test!(false),
            },

            Op::HasWord { tree, word } => test!(forest.word(get!(tree)) == Some(word)),
            Op::HasShape { tree, word, arity } => {
                test!(forest.shape(get!(tree)) == Some((word, arity.into())))
            }
            Op::HasArity { tree, arity, exact } => {
                let arity = arity as usize;
                test!(
                    forest
                        .shape(get!(tree))
                        .is_some_and(|(_, count)| count == arity || count > arity && !exact)
                );
            }
            Op::HasMarks { tree, with, without } => {
                let marks = forest.marks(get!(tree));
                test!(marks & with == with && marks & without == 0);
            }
            Op::HasControl { tree, control } => test!(forest.control(get!(tree)) == control),
            Op::IsKind { tree, kinds } => test!(Domain::kind_of(forest, get!(tree)) & kinds != 0),
            Op::InDomain { tree, domain } => {
                test!(code.domains[domain as usize].contains(forest, get!(tree)))
            }
            Op::IsTrue { value, wanted } => match get!(value) {
                Value::Leaf(leaf) if leaf.word() == Word::TRUE => test!(wanted),
                Value::Leaf(leaf) if leaf.word() == Word::FALSE => test!(!wanted),
                _ => slowly!(),
            },
            Op::Equal { a, b, wanted } => test!(state.equal(get!(a), get!(b)) == wanted),
            Op::Below { a, b, strict, wanted, .. } => match (get!(a), get!(b)) {
                (Value::Int(a), Value::Int(b)) => test!((a < b || !strict && a == b) == wanted),
                _ => slowly!(),
            },

            Op::Next { at, limit } => {
                check!(state.count_work());
                let next = (position(&reg!(at)) as i64).wrapping_add(1);
                attempt!(at, (next < position(get!(limit)) as i64).then_some(Value::Int(next)));
            }
            Op::Find { at, tree, word } => {
                let from = position(&reg!(at)).wrapping_add(1);
                let found = forest
                    .word(get!(word))
                    .and_then(|word| forest.find_child(get!(tree), word, from));
                attempt!(at, found.map(|index| Value::Int(index as i64)));
            }
            Op::Up { node, landmark } => {
                let above = reg!(node).as_node().and_then(|below| match landmark {
                    Some(landmark) => forest.ancestor_with(below, landmark),
                    None => forest[below].parent(),
                });
                attempt!(node, above.map(Value::Node));
            }

            Op::Add { dst, a, b } => match (get!(a), get!(b)) {
                (&Value::Int(a), &Value::Int(b)) if a.checked_add(b).is_some() => {
                    set!(dst, Value::Int(a + b))
                }
                _ => slowly!(),
            },
            Op::Subtract { dst, a, b } => match (get!(a), get!(b)) {
                (&Value::Int(a), &Value::Int(b)) if a.checked_sub(b).is_some() => {
                    set!(dst, Value::Int(a - b))
                }
                _ => slowly!(),
            },
            Op::Binary { dst, function, a, b } => {
                match coppice_machine::basic::quickly(function, get!(a), get!(b), forest) {
                    Some(value) => set!(dst, value),
                    None => slowly!(),
                }
            }
            Op::Unary { dst, function, a } => match (function, get!(a)) {
                (Basic::Abs, &Value::Int(n)) if n != i64::MIN => set!(dst, Value::Int(n.abs())),
                (Basic::Size, tree @ (Value::Tree(_) | Value::Node(_))) => {
                    set!(dst, Value::Int(forest.children(tree).len() as i64))
                }
                _ => slowly!(),
            },
            Op::Convert { dst, src, how }
                if how.keeps_values() && get!(src).as_node().is_none() =>
            {
                set!(dst, get!(src).clone());
            }

            Op::Thaw { dst, parent, index } => {
                let thawed = get!(parent)
                    .as_node()
                    .and_then(|parent| forest.thaw_child(parent, position(get!(index))));
                match thawed {
                    Some(node) => set!(dst, Value::Node(node)),
                    None => slowly!(),
                }
            }
            Op::SetControl { node, control, payload } => match *get!(node) {
                Value::Node(node) => {
                    forest.set_control(node, control, forest.freeze(get!(payload).clone()))
                }
                _ => slowly!(),
            },
            Op::Pass { from, to, control, payload } => match (&reg!(from), &reg!(to)) {
                (&Value::Node(from), &Value::Node(to)) => {
                    forest.pass_control(from, to, control, forest.freeze(get!(payload).clone()))
                }
                _ => slowly!(),
            },
            Op::StoreAt { node, index, tree } => {
                forest.set_value(NodeId(node as usize), index as usize, get!(tree).clone());
                test!(!forest.is_disturbed());
            }
            Op::Undisturbed => test!(!forest.is_disturbed()),

            Op::Call { window } => {
                stack.calls.push(Cursor { pc: pc as Pc, base });
                (pc, base) = (instruction.otherwise as usize, base + usize::from(window.first));
                regs = frame(&mut stack.values, base);
                check!(state.count_work());
            }
            Op::TailCall { window } => {
                shift(regs, window);
                check!(state.count_work());
                pc = instruction.otherwise as usize;
            }
            Op::Return { value, registers } => {
                let value = match value.reg() {
                    Some(reg) => reg!(reg).take(),
                    None => get!(value).clone(),
                };
                drop_shared(&mut regs[..usize::from(registers)]);
                if stack.calls.len() == floor {
                    break Pause::Returned(value);
                }
                regs[0].set(value);
                if let Some(caller) = stack.calls.pop() {
                    (pc, base) = (caller.pc as usize, caller.base);
                }
                regs = frame(&mut stack.values, base);
            }
            Op::Switch { tree, table } => {
                let case = forest.word(&reg!(tree)).filter(|word| !word.is_name());
                match code.tables[table as usize]
                    .targets
                    .get(case.map_or(0, |word| word.id() as usize + 1))
                {
                    Some(&target) if target != 0 => pc = target as usize,
                    _ => break Pause::Nested,
                }
            }
            Op::NoEquation { operation, .. } => break Pause::NoEquation(operation as usize),
            Op::Lazy { goal } => break Pause::Lazy(goal),
            Op::System { .. } | Op::Parse { .. } | Op::Tokens { .. } => break Pause::Nested,

            Op::Count => check!(state.count_step()),
            Op::Step { block } => {
                let block = block as usize;
                stack.stepped = true;
                let (active, due) = (forest.active(), state.meter.steps >= state.meter.poll_at);
                let Some(&node) = active.last().filter(|_| active.len() > state.floor && !due)
                else {
                    break Pause::Left(Next::Block(block));
                };
                state.site = Some(node);
                let control = forest[node].control;
                if forest.warm(node) && may_fuse(state) {
                    let entry = code
                        .entries
                        .get(&(block, node, control))
                        .filter(|_| !state.forest.is_disturbed());
                    let Some(&goal) = entry else { break Pause::Dispatch(block, node) };
                    start_fused(state, regs, node);
                    pc = code.goals[goal as usize].pc as usize;
                    continue;
                }
                let Some(target) =
                    code.dispatch.cached(Key::at(&state.forest, block, node, control))
                else {
                    break Pause::Dispatch(block, node);
                };
                start_step(state, regs, node);
                pc = target as usize;
            }
            Op::Leave { field } => break Pause::Left(code.fields[field as usize]),
            Op::Miss { block } => break Pause::Missed(block as usize),
            Op::Settle { steps, visited, site } => {
                let (nodes, clean_at) = &code.visited[visited as usize];
                forest.take_words_off(nodes, clean_at);
                state.meter.steps += u64::from(steps);
                state.site = Some(NodeId(site as usize));
                stack.stepped |= steps > 0;
            }
            Op::Leap { steps, visited } => {
                let (nodes, clean_at) = &code.visited[visited as usize];
                forest.take_words_off(nodes, clean_at);
                state.meter.steps += u64::from(steps);
                stack.stepped = true;
                let due = state.meter.steps + u64::from(LONGEST_RUN) >= state.meter.poll_at;
                test!(due || forest.is_disturbed());
            }
            _ => slowly!(),
        }
    };
    *cursor = Cursor { pc: pc as Pc, base };
    pause
}

#[inline(always)]
fn drop_shared(registers: &mut [Value]) {
    for register in registers {
        if register.is_counted() {
            register.set(Value::NIL);
        }
    }
}

#[inline(always)]
fn tidy(registers: &mut [Value], mut dead: u128) {
    while let Some(register) =
        registers.get_mut(dead.trailing_zeros() as usize).filter(|_| dead != 0)
    {
        if register.is_counted() {
            register.set(Value::NIL);
        }
        dead &= dead - 1;
    }
}

/// Moves the arguments of a tail call down to the first registers.
#[inline(always)]
fn shift(registers: &mut [Value], window: Window) {
    let (first, count) = (usize::from(window.first), usize::from(window.count));
    for to in 0..count {
        let argument = registers[first + to].take();
        registers[to].set(argument);
    }
    drop_shared(&mut registers[count..first.max(count)]);
}
