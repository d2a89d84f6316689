//! Conditions, compiled to jumps so that no truth value is built.

use super::builder::{Builder, Val};
use super::frame::Found;
use crate::instructions::{Label, Op};
use coppice_forest::word::Word;
use coppice_fuse::Body;
use coppice_notation::model::{Basic, Constant, Expr, ExprKind};

fn as_bool(expr: &Expr) -> Option<bool> {
    match &expr.kind {
        ExprKind::Const(Constant::Word(Word::TRUE)) => Some(true),
        ExprKind::Const(Constant::Word(Word::FALSE)) => Some(false),
        _ => None,
    }
}

impl<'a> Builder<'_, 'a> {
    /// Goes on if the condition is as wanted, and otherwise to the label.
    pub fn truth(&mut self, test: &'a Expr, wanted: bool, otherwise: Label) {
        if self.dead {
            return;
        }
        let outer = (self.fail, self.span);
        self.fail = otherwise;
        self.span = test.span;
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
                    let purpose = Some((Body::Seek { condition, wanted: *sought }, None));
                    this.turns(clauses, purpose, &mut |this| {
                        this.truth(condition, !*sought, found)
                    });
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
        let fail = self.fail;
        let passed = self.label();
        let start = self.length();
        self.fail = passed;
        tests(self);
        if !self.retract(start, passed) {
            self.jump(fail);
        }
        self.bind(passed);
    }

    /// A pattern inside an expression, which is never tried again.
    pub fn first_match(&mut self, pattern: impl FnOnce(&mut Self)) {
        let fail = self.fail;
        let path = std::mem::take(&mut self.frame.path);
        pattern(self);
        self.fail = fail;
        self.frame.path = path;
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
                let end = self.label();
                let second = self.label();
                self.truth(first, true, second);
                self.truth(yes, wanted, otherwise);
                if self.is_used(second) {
                    self.jump(end);
                    let known = self.known();
                    self.bind(second);
                    self.truth(no, wanted, otherwise);
                    // `require` ends its second way in an error, and keeps what its first has bound.
                    if self.dead {
                        self.know_at(end, known);
                    }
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
        } else if let Some(value) = self.constant_call(function, &operands) {
            self.test_truth(&value, wanted);
        } else {
            let strict = matches!(function, Less | Greater);
            let swapped = matches!(function, Greater | GreaterOrEqual);
            let a = self.src(&operands[usize::from(swapped)]);
            let b = self.src(&operands[usize::from(!swapped)]);
            self.test(Op::Below { a, b, strict, swapped, wanted });
        }
        true
    }
}
