//! Reads an expression. Functions group from the right, and subscripts bind tighter.

use super::lexer::{Token, tokens};
use super::{Dialect, Expr, Function, is_scalar_function};
use crate::fault::{Result, fail};

pub(crate) fn parse(text: &str, dialect: Dialect, nesting: usize) -> Result<Expr> {
    let mut parser = Parser { tokens: tokens(text, dialect)?, place: 0, depth: 0, nesting };
    let expr = parser.qualified()?;
    parser.expect(&Token::End, "a function or the end")?;
    if height(&expr) > nesting {
        return parser.too_deep();
    }
    Ok(expr)
}

/// Each subscript counts as a level, for it becomes an operator of its own.
fn height(expr: &Expr) -> usize {
    let mut pending = vec![(expr, 1)];
    let mut deepest = 0;
    while let Some((expr, depth)) = pending.pop() {
        deepest = deepest.max(depth);
        let parts = expr.parts();
        let own = if matches!(expr, Expr::Index(..)) { parts.len().max(2) - 1 } else { 1 };
        pending.extend(parts.into_iter().map(|part| (part, depth + own)));
    }
    deepest
}

struct Parser {
    tokens: Vec<(Token, usize)>,
    place: usize,
    depth: usize,
    nesting: usize,
}

impl Parser {
    fn peek(&self) -> &Token {
        &self.tokens[self.place].0
    }

    fn take(&mut self, token: &Token) -> bool {
        let found = self.peek() == token;
        self.place += usize::from(found && *token != Token::End);
        found
    }

    fn expect(&mut self, token: &Token, description: &str) -> Result<()> {
        if self.take(token) { Ok(()) } else { self.missing(description) }
    }

    fn missing<T>(&self, description: &str) -> Result<T> {
        fail!(Malformed, "column {}: expected {description}", self.tokens[self.place].1)
    }

    fn too_deep<T>(&self) -> Result<T> {
        fail!(Limit, "the expression nests more than {} deep; raise --max-nesting", self.nesting)
    }

    fn qualified(&mut self) -> Result<Expr> {
        let first = self.expression()?;
        if self.take(&Token::Keyword("if")) {
            let test = self.expression()?;
            self.expect(&Token::Keyword("else"), "`else`")?;
            return Ok(Expr::Choice { then: first, test, otherwise: self.expression()? });
        }
        if self.take(&Token::Keyword("each")) {
            let Token::Name(name) = self.peek().clone() else { return self.missing("a name") };
            self.place += 1;
            self.expect(&Token::Keyword("in"), "`in`")?;
            return Ok(Expr::Each { body: first, name, range: self.expression()? });
        }
        Ok(*first)
    }

    fn expression(&mut self) -> Result<Box<Expr>> {
        self.depth += 1;
        if self.depth > self.nesting {
            return self.too_deep();
        }
        let expr = if let Some(function) = self.function()? {
            Box::new(Expr::Monadic(function, self.expression()?))
        } else {
            let left = self.operand()?;
            match self.function()? {
                Some(function) => Box::new(Expr::Dyadic(left, function, self.expression()?)),
                None => left,
            }
        };
        self.depth -= 1;
        Ok(expr)
    }

    fn function(&mut self) -> Result<Option<Function>> {
        if self.take(&Token::Mark('∘')) {
            self.expect(&Token::Mark('.'), "`.` after `∘`")?;
            return Ok(Some(Function::Outer(self.scalar_function()?)));
        }
        let glyph = match self.peek().clone() {
            Token::Glyph(glyph) => glyph,
            Token::Named(name) => {
                self.place += 1;
                return Ok(Some(Function::Named(name)));
            }
            _ => return Ok(None),
        };
        self.place += 1;
        Ok(Some(match *self.peek() {
            Token::Mark('.') if is_scalar_function(glyph) => {
                self.place += 1;
                Function::Inner(glyph, self.scalar_function()?)
            }
            Token::Glyph(slash @ ('/' | '⌿' | '\\' | '⍀')) => {
                self.place += 1;
                Function::Across { function: glyph, slash, axis: self.axis()? }
            }
            _ => Function::Primitive { glyph, axis: self.axis()? },
        }))
    }

    fn scalar_function(&mut self) -> Result<char> {
        match *self.peek() {
            Token::Glyph(glyph) if is_scalar_function(glyph) => {
                self.place += 1;
                Ok(glyph)
            }
            _ => self.missing("a scalar function"),
        }
    }

    fn axis(&mut self) -> Result<Option<Box<Expr>>> {
        if !self.take(&Token::Mark('[')) {
            return Ok(None);
        }
        self.closed_by(']').map(Some)
    }

    fn closed_by(&mut self, mark: char) -> Result<Box<Expr>> {
        let inner = self.expression()?;
        self.expect(&Token::Mark(mark), &format!("`{mark}`"))?;
        Ok(inner)
    }

    fn operand(&mut self) -> Result<Box<Expr>> {
        let mut operand = self.primary()?;
        while self.take(&Token::Mark('[')) {
            operand = Box::new(self.subscripted(operand)?);
            if height(&operand) > self.nesting {
                return self.too_deep();
            }
        }
        Ok(operand)
    }

    fn primary(&mut self) -> Result<Box<Expr>> {
        if self.take(&Token::Mark('(')) {
            return self.closed_by(')');
        }
        let expr = match self.peek().clone() {
            Token::Number(_) => return self.numbers().map(Box::new),
            Token::Mark('⍬') => Expr::Integers(Vec::new()),
            Token::Origin => Expr::Origin,
            Token::Name(name) => Expr::Name(name),
            Token::Column(name, column) => Expr::Column(name, column),
            _ => return self.missing("an array or a number"),
        };
        self.place += 1;
        Ok(Box::new(expr))
    }

    fn numbers(&mut self) -> Result<Expr> {
        let mut numbers = Vec::new();
        while let Token::Number(number) = self.peek() {
            numbers.push(*number);
            self.place += 1;
        }
        Expr::numbers(&numbers, self.nesting)
    }

    /// What follows the `[` of a subscript.
    fn subscripted(&mut self, array: Box<Expr>) -> Result<Expr> {
        if let Some(axis) = self.axis()? {
            return Ok(Expr::Along { array, axis, subscript: self.closed_by(']')? });
        }
        let mut subscripts = Vec::new();
        loop {
            let omitted = matches!(self.peek(), Token::Mark(';' | ']'));
            subscripts.push(if omitted { None } else { Some(*self.expression()?) });
            if self.take(&Token::Mark(']')) {
                return Ok(Expr::Index(array, subscripts));
            }
            self.expect(&Token::Mark(';'), "`;` or `]`")?;
            if subscripts == [None] && self.take(&Token::Glyph('/')) {
                return Ok(Expr::Element(array, self.closed_by(']')?));
            }
        }
    }
}
