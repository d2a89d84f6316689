//! Compiling function denotations.

use super::frame::{Binding, Found};
use super::op::{Conversion, Op};
use super::unit::{Fact, LABELLED, Label, Unit, Val};
use coppice_forest::value::Value;
use coppice_forest::word::Word;
use coppice_notation::model::Basic;
use coppice_notation::model::{Clause, Constant, Domain, Expr, ExprKind, Param};

const NUMBERS: u8 = Domain::INT | Domain::RATIO | Domain::REAL;

/// Where the value of an expression with several branches goes.
#[derive(Clone, Copy)]
pub enum Outlet {
    Return,
    /// To this register; and then on to this label.
    Join(u16, Label),
}

fn as_bool(expr: &Expr) -> Option<bool> {
    match &expr.kind {
        ExprKind::Const(Constant::Word(Word::TRUE)) => Some(true),
        ExprKind::Const(Constant::Word(Word::FALSE)) => Some(false),
        _ => None,
    }
}

impl<'a> Unit<'_, 'a> {
    pub fn expr(&mut self, expr: &'a Expr) -> Val {
        self.result(expr, false)
    }

    /// `placed` says that it is an equation's result, whose tree takes the first argument's place.
    pub fn result(&mut self, expr: &'a Expr, placed: bool) -> Val {
        if self.dead {
            return Val::NIL;
        }
        let outer = std::mem::replace(&mut self.span, expr.span);
        let val = coppice_base::deep(|| self.expr_here(expr, placed));
        self.span = outer;
        val
    }

    fn expr_here(&mut self, expr: &'a Expr, placed: bool) -> Val {
        match &expr.kind {
            ExprKind::Const(constant) => Val::Const(constant.value()),
            ExprKind::Param(param) => self.param(*param),
            ExprKind::Tree(word, parts) => self.shared_tree(word, parts, placed),
            ExprKind::Build { word, parts, placed, into } => {
                self.built_tree(word, parts, *placed, *into)
            }
            ExprKind::Own(tree) => self.converted(Conversion::Own, tree),
            ExprKind::Copy(tree) => self.converted(Conversion::Copy, tree),
            ExprKind::Node(tree) => self.converted(Conversion::Node, tree),
            ExprKind::Pointer(tree) => self.converted(Conversion::Pointer, tree),
            ExprKind::PointerToSite(site) => {
                let node = self.unfold(*site);
                self.convert(Conversion::Pointer, node)
            }
            ExprKind::Control(tree, control, payload) => {
                let node = self.converted(Conversion::Node, tree);
                let payload = payload.as_ref().map_or(Val::NIL, |payload| self.expr(payload));
                let (src, payload) = (self.src(&node), self.src(&payload));
                self.emit(Op::SetControl { node: src, control: *control, payload });
                node
            }
            ExprKind::Marks { tree, on, off } => {
                self.in_place(tree, |_, tree| Op::Mark { tree, on: *on, off: *off })
            }
            ExprKind::At(tree, other) => self.in_place(tree, |this, tree| {
                let other = this.expr(other);
                Op::Place { tree, other: this.src(&other) }
            }),
            ExprKind::System(system, tree) => {
                self.nested(tree, |tree| Op::System { tree, system: *system as u32 })
            }
            ExprKind::Parse { nonterminal, input, recover } => self.nested(input, |input| {
                Op::Parse { input, nonterminal: *nonterminal as u32, recover: *recover }
            }),
            ExprKind::Tokens(text) => self.nested(text, |text| Op::Tokens { text }),
            ExprKind::Call(operation, operands) => self.call(*operation, operands, false),
            ExprKind::Basic(function, operands) => self.basic(*function, operands),
            ExprKind::If(test, yes, no) => {
                self.choice(test, |this| this.result(yes, placed), |this| this.result(no, placed))
            }
            ExprKind::Is(..) | ExprKind::Exists { .. } => self.choice(
                expr,
                |_| Val::Const(Value::bool(true)),
                |_| Val::Const(Value::bool(false)),
            ),
            ExprKind::Fold { accumulator, start, clauses, step } => {
                self.accumulate(*accumulator, start, clauses, step)
            }
            ExprKind::Error { message, at } => self.error(message, at.as_deref()),
        }
    }

    fn accumulate(
        &mut self,
        accumulator: Param,
        start: &'a Expr,
        clauses: &'a [Clause],
        step: &'a Expr,
    ) -> Val {
        let start = self.expr(start);
        let register = self.scratch(&start);
        let current = self.result_in(register, Fact::NONE);
        self.frame.bind(accumulator, Binding::Tree(current));
        self.turns(clauses, &mut |this| {
            let next = this.expr(step);
            this.copy_to(register, &next);
        });
        // What a turn learnt of the accumulator does not hold of the value that it left there.
        self.result_in(register, Fact::NONE)
    }

    fn converted(&mut self, how: Conversion, tree: &'a Expr) -> Val {
        let tree = self.expr(tree);
        self.convert(how, tree)
    }

    fn in_place(&mut self, tree: &'a Expr, op: impl FnOnce(&mut Self, u16) -> Op) -> Val {
        let tree = self.expr(tree);
        let (fact, reg) = (self.fact(&tree), self.scratch(&tree));
        let op = op(self, reg);
        self.emit(op);
        self.result_in(reg, Fact { node: fact.node.filter(|&node| !node), ..fact })
    }

    /// An instruction that runs the machine again, and so may see anything.
    fn nested(&mut self, operand: &'a Expr, op: impl FnOnce(u16) -> Op) -> Val {
        let operand = self.expr(operand);
        self.need_control_words();
        let reg = self.scratch(&operand);
        self.emit(op(reg));
        Val::Reg(reg)
    }

    fn error(&mut self, message: &'a Expr, at: Option<&'a Expr>) -> Val {
        let budget = std::mem::take(&mut self.budget);
        let (message, at) = (self.expr(message), at.map(|at| self.expr(at)));
        let (message, at) = (self.src(&message), at.map(|at| self.src(&at)));
        self.emit(Op::Error { message, at });
        self.budget = budget;
        Val::NIL
    }

    fn choice(
        &mut self,
        test: &'a Expr,
        yes: impl FnOnce(&mut Self) -> Val,
        no: impl FnOnce(&mut Self) -> Val,
    ) -> Val {
        let dst = self.register(Fact::NONE);
        let (end, otherwise, start) = (self.label(), self.label(), self.lines.len());
        self.truth(test, true, otherwise);
        if !self.is_used(otherwise) {
            return yes(self);
        }
        if self.retract(start, otherwise) {
            self.bind(otherwise);
            return no(self);
        }
        let mut fact = None;
        let first = yes(self);
        self.deliver(&first, Outlet::Join(dst, end), &mut fact);
        self.bind(otherwise);
        let second = no(self);
        self.deliver(&second, Outlet::Join(dst, end), &mut fact);
        self.bind(end);
        self.result_in(dst, fact.unwrap_or(Fact::NONE))
    }

    /// Sends one branch's value on, and keeps what is true of every branch's.
    pub fn deliver(&mut self, val: &Val, outlet: Outlet, common: &mut Option<Fact>) {
        if self.dead {
            return;
        }
        let fact = self.fact(val);
        *common = Some(common.map_or(fact, |other| Fact {
            kinds: fact.kinds | other.kinds,
            word: fact.word.filter(|_| fact.word == other.word),
            arity: fact.arity.filter(|_| fact.arity == other.arity),
            node: fact.node.filter(|_| fact.node == other.node),
        }));
        match outlet {
            Outlet::Return => {
                let value = self.src(val);
                self.emit(Op::Return { value, registers: 0 });
            }
            Outlet::Join(dst, end) => {
                self.copy_to(dst, val);
                self.jump(end);
            }
        }
    }

    /// Returns the value of an equation.
    pub fn tail(&mut self, expr: &'a Expr) {
        self.span = expr.span;
        let val = match &expr.kind {
            ExprKind::Call(operation, operands) => self.call(*operation, operands, true),
            ExprKind::If(test, yes, no) => {
                let otherwise = self.label();
                self.truth(test, true, otherwise);
                coppice_base::deep(|| self.tail(yes));
                self.bind(otherwise);
                return coppice_base::deep(|| self.tail(no));
            }
            _ => self.result(expr, true),
        };
        self.deliver(&val, Outlet::Return, &mut None);
    }

    /// Goes on if the condition is as wanted, and otherwise to the label.
    pub fn truth(&mut self, test: &'a Expr, wanted: bool, otherwise: Label) {
        if self.dead {
            return;
        }
        let outer = (self.fail, self.span);
        (self.fail, self.span) = (otherwise, test.span);
        coppice_base::deep(|| self.truth_here(test, wanted, otherwise));
        (self.fail, self.span) = outer;
    }

    fn truth_here(&mut self, test: &'a Expr, wanted: bool, otherwise: Label) {
        match &test.kind {
            ExprKind::If(first, yes, no) => {
                self.truth_of_choice([first, yes, no], wanted, otherwise)
            }
            ExprKind::Is(tree, pattern) => {
                let tree = self.expr(tree);
                self.unless(wanted, |this| {
                    this.first_match(|this| this.pattern(pattern, Found::root(tree)))
                });
            }
            ExprKind::Exists { clauses, condition, wanted: sought } => {
                self.unless(!wanted, |this| {
                    let found = this.fail;
                    this.turns(clauses, &mut |this| this.truth(condition, !*sought, found));
                });
            }
            ExprKind::Basic(function, operands) if self.comparison(*function, operands, wanted) => {
            }
            ExprKind::Call(operation, operands)
                if self.inline_test(*operation, operands, wanted) => {}
            _ => {
                let value = self.expr(test);
                self.test_truth(&value, wanted);
            }
        }
    }

    pub fn test_truth(&mut self, value: &Val, wanted: bool) {
        match self.fact(value).word {
            Some(word @ (Word::TRUE | Word::FALSE)) => self.require((word == Word::TRUE) == wanted),
            _ => {
                let value = self.src(value);
                self.test(Op::IsTrue { value, wanted });
            }
        }
    }

    /// Compiles tests that fail to `fail`; unless `straight`, with the outcomes exchanged.
    fn unless(&mut self, straight: bool, tests: impl FnOnce(&mut Self)) {
        if straight {
            return tests(self);
        }
        let (fail, passed, start) = (self.fail, self.label(), self.lines.len());
        self.fail = passed;
        tests(self);
        if !self.retract(start, passed) {
            self.jump(fail);
        }
        self.bind(passed);
    }

    /// A pattern inside an expression, which is never tried again.
    pub fn first_match(&mut self, pattern: impl FnOnce(&mut Self)) {
        let (fail, path) = (self.fail, std::mem::take(&mut self.frame.path));
        let replays = self.fusing.as_mut().map(|fusing| std::mem::take(&mut fusing.may_choose));
        pattern(self);
        if let Some((fusing, replays)) = self.fusing.as_mut().zip(replays) {
            fusing.may_choose = replays;
        }
        (self.fail, self.frame.path) = (fail, path);
    }

    fn truth_of_choice(&mut self, [first, yes, no]: [&'a Expr; 3], wanted: bool, otherwise: Label) {
        match (as_bool(yes), as_bool(no)) {
            (_, Some(no)) if no != wanted => {
                self.truth(first, true, otherwise);
                self.truth(yes, wanted, otherwise);
            }
            (Some(yes), _) if yes != wanted => {
                self.truth(first, false, otherwise);
                self.truth(no, wanted, otherwise);
            }
            _ => {
                let (end, second) = (self.label(), self.label());
                self.truth(first, true, second);
                self.truth(yes, wanted, otherwise);
                if self.is_used(second) {
                    self.jump(end);
                    self.bind(second);
                    self.truth(no, wanted, otherwise);
                    self.bind(end);
                }
            }
        }
    }

    fn comparison(&mut self, function: Basic, operands: &'a [Expr], wanted: bool) -> bool {
        use Basic::{Equal, Greater, GreaterOrEqual, Less, LessOrEqual, NotEqual};
        let ([a, b], Equal | NotEqual | Less | LessOrEqual | Greater | GreaterOrEqual) =
            (operands, function)
        else {
            return false;
        };
        let operands = [self.expr(a), self.expr(b)];
        if matches!(function, Equal | NotEqual) {
            self.test_equal(&operands[0], &operands[1], wanted == (function == Equal));
        } else if let Some(value) = self.fold(function, &operands) {
            self.test_truth(&value, wanted);
        } else {
            let (strict, swapped) =
                (matches!(function, Less | Greater), matches!(function, Greater | GreaterOrEqual));
            let (a, b) = (
                self.src(&operands[usize::from(swapped)]),
                self.src(&operands[usize::from(!swapped)]),
            );
            self.test(Op::Below { a, b, strict, swapped, wanted });
        }
        true
    }

    fn fold(&mut self, function: Basic, operands: &[Val]) -> Option<Val> {
        let value = |val: &Val| match val {
            Val::Const(value) if value.as_node().is_none() => Some(value.clone()),
            _ => None,
        };
        let mut values: Vec<Value> = operands.iter().map(value).collect::<Option<_>>()?;
        // These may be huge, and may lie on a branch that is never taken.
        let cheap =
            function.is_pure() && !matches!(function, Basic::Range | Basic::Pow) && !self.dead;
        cheap
            .then(|| {
                coppice_machine::basic::call(function, &mut values, self.state, self.span).ok()
            })
            .flatten()
            .map(Val::Const)
    }

    fn basic(&mut self, function: Basic, operands: &'a [Expr]) -> Val {
        let first = self.register(Fact::NONE);
        let operands: Vec<Val> = operands.iter().map(|operand| self.expr(operand)).collect();
        if let Some(known) =
            self.fold(function, &operands).or_else(|| self.known_basic(function, &operands))
        {
            return known;
        }
        let fact = self.basic_fact(function, &operands);
        let uses_up = matches!(function, Basic::Put | Basic::Slice | Basic::Append);
        let sources: Vec<_> =
            if uses_up { Vec::new() } else { operands.iter().map(|val| self.src(val)).collect() };
        let op = match (function, &sources[..]) {
            (Basic::Add, &[a, b]) => Op::Add { dst: first, a, b },
            (Basic::Subtract, &[a, b]) => Op::Subtract { dst: first, a, b },
            (_, &[a]) => Op::Unary { dst: first, function, a },
            (_, &[a, b]) => Op::Binary { dst: first, function, a, b },
            _ => {
                let window = self.filled_window(&operands);
                self.emit(Op::Basic { function, window });
                return self.result_in(window.first, fact);
            }
        };
        self.emit(op);
        self.result_in(first, fact)
    }

    fn known_basic(&mut self, function: Basic, operands: &[Val]) -> Option<Val> {
        match (function, operands) {
            (Basic::Value, [tree]) => Some(self.convert(Conversion::Freeze, tree.clone())),
            (Basic::Size, [tree]) if self.fact(tree).kinds & !LABELLED == 0 => {
                Some(self.size(tree))
            }
            (Basic::Head, [tree]) if self.fact(tree).kinds & !LABELLED == 0 => {
                Some(self.convert(Conversion::Head, tree.clone()))
            }
            (Basic::Child, [tree, index]) => self.known_child(tree, index),
            _ => None,
        }
    }

    fn basic_fact(&self, function: Basic, operands: &[Val]) -> Fact {
        use Basic::{Abs, Add, Child, Div, Mod, Multiply, Negate, Quot, Rem, Size, Subtract};
        let kinds = operands.iter().fold(0, |kinds, operand| kinds | self.fact(operand).kinds);
        match function {
            Add | Subtract | Multiply | Negate | Abs | Div | Mod | Quot | Rem
                if [Domain::INT, Domain::REAL].contains(&kinds) =>
            {
                Fact::value(kinds)
            }
            Add | Subtract | Multiply | Negate => Fact::value(NUMBERS | Domain::ALGEBRAIC),
            Size | Basic::Floor | Basic::Ceiling | Basic::Round | Basic::Int => Fact::INT,
            Basic::Real => Fact::value(Domain::REAL),
            Child if self.fact(&operands[0]).node != Some(false) => Fact::NONE,
            _ => Fact::VALUE,
        }
    }

    pub fn filled_window(&mut self, operands: &[Val]) -> super::op::Window {
        let window = self.window(operands.len());
        // The last was computed last, so its result can go straight to the window.
        for (position, operand) in operands.iter().enumerate().rev() {
            self.copy_to(window.first + position as u16, operand);
        }
        window
    }
}
