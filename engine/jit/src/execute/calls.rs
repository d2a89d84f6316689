//! Calls of macro-operations, on a stack in the heap, and the registers that they leave behind.

use super::Executor;
use crate::instructions::{Pc, REGISTERS, Reg, Src, Switch, Window};
use coppice_forest::value::Value;
use coppice_machine::state::Outcome;
use std::ops::{Deref, DerefMut};

/// The registers of every call, and where each call returns to.
#[derive(Default)]
pub struct Stack {
    pub values: Values,
    pub calls: Vec<Cursor>,
    /// Whether a step has been taken since the driver asked for one.
    pub stepped: bool,
}

/// A callee's registers start at its first argument, among those of its caller.
#[derive(Default)]
pub struct Values(Vec<Value>);

#[derive(Clone, Copy)]
pub struct Cursor {
    pub pc: Pc,
    /// The position of register 0.
    pub base: usize,
}

impl Values {
    /// The registers from `base` on, which are made if need be.
    #[inline(always)]
    pub fn frame(&mut self, base: usize) -> &mut [Value; REGISTERS] {
        if self.0.len() < base + REGISTERS {
            self.grow(base);
        }
        self.0[base..].first_chunk_mut().expect("the stack has just been made long enough")
    }

    #[cold]
    fn grow(&mut self, base: usize) {
        self.0.resize(base + REGISTERS + base / 8 + 64, Value::NIL);
    }

    /// Empties the registers from `base` on, and gives back what a deep recursion has taken.
    pub fn unwind(&mut self, base: usize) {
        self.0.truncate(base);
        self.0.shrink_to(base + 2 * REGISTERS);
        self.grow(base);
    }
}

impl Deref for Values {
    type Target = [Value];

    fn deref(&self) -> &[Value] {
        &self.0
    }
}

impl DerefMut for Values {
    fn deref_mut(&mut self) -> &mut [Value] {
        &mut self.0
    }
}

impl Stack {
    #[inline(always)]
    pub(super) fn call(&mut self, cursor: &mut Cursor, first: Reg, pc: Pc) {
        self.calls.push(*cursor);
        *cursor = Cursor { pc, base: cursor.base + usize::from(first) };
    }

    #[inline(always)]
    pub(super) fn return_to_caller(&mut self, cursor: &mut Cursor) {
        if let Some(caller) = self.calls.pop() {
            *cursor = caller;
        }
    }
}

/// Lets go of the trees, texts and long numbers in these registers.
#[inline(always)]
pub fn drop_shared(registers: &mut [Value]) {
    for register in registers {
        if register.is_counted() {
            register.set(Value::NIL);
        }
    }
}

impl Executor<'_, '_> {
    #[inline(always)]
    pub(super) fn move_value(&mut self, dst: Reg, src: Reg) -> bool {
        let value = self.take(src);
        self.set(dst, value)
    }

    #[inline(always)]
    pub(super) fn tidy(&mut self, mask: u32) -> bool {
        let mut dead = self.code.masks[mask as usize];
        while dead != 0 && dead.trailing_zeros() < self.code.registers.into() {
            let register = self.register(dead.trailing_zeros() as Reg);
            drop_shared(std::slice::from_mut(register));
            dead &= dead - 1;
        }
        true
    }

    /// Moves the arguments down to the first registers, and jumps.
    #[inline(always)]
    pub(super) fn tail_call(&mut self, window: Window) -> Outcome<bool> {
        for to in 0..window.count {
            self.move_value(to, window.first + to);
        }
        drop_shared(
            &mut self.registers[window.count.into()..window.first.max(window.count).into()],
        );
        self.state.count_work().map(|()| false)
    }

    /// Leaves a call's value in its first register, and nothing in the others that it used.
    #[inline(always)]
    pub(super) fn give(&mut self, value: Src, used: u16) {
        let value = match value.reg() {
            Some(register) => self.take(register),
            None => self.get(value).clone(),
        };
        drop_shared(&mut self.registers[..used.into()]);
        self.set(0, value);
    }

    #[inline(always)]
    pub(super) fn switch(&self, tree: Reg, table: u32) -> Option<Pc> {
        let (_, position) = Switch::case(self.forest().word(self.get(tree.into())));
        *self.code.switches[table as usize].targets.get(position)?
    }
}
