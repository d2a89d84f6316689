//! The sorts of expressions.

use super::facts::{Call, Position, Role, Write};
use super::heap::Cell;
use super::row::{Row, Rows, Standing};
use super::sort::{FALSE, INT, KindId, Label, NIL, REAL, Sort, TEXT, TRUE};
use super::trial::Trial;
use super::{address, basic};
use crate::model::{Basic, Clause, Constant, Expr, ExprKind, MacroId, Param, Part};
use coppice_base::source::Span;
use coppice_forest::word::Control;

/// Past this many children, a row that splices make forgets their positions. It could grow for ever.
const LONGEST_SPLICED: usize = 8;

/// The rows that the parts of a tree give, and the control words written on its fixed children.
pub(super) struct Children {
    pub rows: Vec<Row>,
    /// Each is a position in `Facts::writes`, and one among the children.
    pub started: Vec<(usize, usize)>,
}

impl<'m> Trial<'_, 'm> {
    pub fn denote(&mut self, expr: &'m Expr) -> Sort {
        coppice_base::deep(|| self.denote_here(expr))
    }

    fn denote_here(&mut self, expr: &'m Expr) -> Sort {
        let span = expr.span;
        match &expr.kind {
            ExprKind::Const(constant) => self.constant(constant, span),
            ExprKind::Param(param) => self.params[*param].clone(),
            ExprKind::Tree(word, parts) => self.tree(expr, word, parts, None),
            ExprKind::Build { word, parts, into, .. } => self.tree(expr, word, parts, *into),
            ExprKind::Own(tree) | ExprKind::Copy(tree) | ExprKind::Node(tree) => self.denote(tree),
            ExprKind::Marks { tree, .. } => self.labelled(tree, "a mark needs a word to stand on"),
            ExprKind::Control(tree, control, payload) => {
                self.bearing(tree, *control, payload.as_deref(), span)
            }
            ExprKind::At(tree, other) => {
                self.denote(other);
                self.denote(tree)
            }
            ExprKind::PointerToSite(site) => self.pointer(expr, self.sites[*site].clone()),
            ExprKind::Pointer(target) => {
                let target = self.denote(target);
                self.pointer(expr, target)
            }
            ExprKind::Call(operation, operands) => self.call(expr, *operation, operands),
            ExprKind::Basic(Basic::Equal | Basic::NotEqual, _)
            | ExprKind::Is(..)
            | ExprKind::Exists { .. } => {
                let verdict = self.test(expr);
                Sort::of(
                    verdict
                        .if_true
                        .map(|_| TRUE)
                        .into_iter()
                        .chain(verdict.if_false.map(|_| FALSE)),
                )
            }
            ExprKind::Basic(function, operands) => match self.all(operands) {
                Some(given) => basic::apply(self, expr, *function, operands, &given),
                None => Sort::default(),
            },
            ExprKind::System(_, tree) => self.system(expr, tree),
            ExprKind::Parse { nonterminal, input, recover } => {
                let input = self.denote(input);
                self.inspect(&input);
                let mut sort = self.heap().get(Cell::Nonterminal(*nonterminal));
                sort.add(&self.unparsed(expr, *recover));
                sort
            }
            ExprKind::Tokens(text) => {
                self.denote(text);
                self.inference.tokens(span)
            }
            ExprKind::If(test, yes, no) => {
                let verdict = self.test(test);
                let mut sort = self.supposing(verdict.if_true, |this| this.denote(yes));
                sort.add(&self.supposing(verdict.if_false, |this| this.denote(no)));
                sort
            }
            ExprKind::Fold { accumulator, start, clauses, step } => {
                self.fold(expr, *accumulator, start, clauses, step)
            }
            ExprKind::Error { message, at } => {
                self.denote(message);
                at.iter().for_each(|tree| _ = self.denote(tree));
                Sort::default()
            }
        }
    }

    fn constant(&mut self, constant: &Constant, span: Span) -> Sort {
        Sort::of([match constant {
            Constant::Int(_) | Constant::Big(_) => INT,
            Constant::Real(_) => REAL,
            Constant::Text(_) => TEXT,
            Constant::Word(word) => self.heap().leaf(Label::of(*word), span),
        }])
    }

    /// The sorts of some operands, if each can have a value.
    pub fn all(&mut self, operands: &'m [Expr]) -> Option<Vec<Sort>> {
        operands
            .iter()
            .map(|operand| Some(self.denote(operand)).filter(|s| !s.is_empty()))
            .collect()
    }

    /// An operand that must be labelled with a word or a name.
    pub fn labelled(&mut self, tree: &'m Expr, need: &str) -> Sort {
        let given = self.denote(tree);
        self.operand(&given, tree.span, || need.to_string(), Label::is_tree)
    }

    fn pointer(&mut self, expr: &Expr, target: Sort) -> Sort {
        let row = Row { fixed: vec![target], rest: None };
        let maker = self.maker(expr);
        Sort::of([self.heap().build(Label::Pointer, &row, maker, expr.span)])
    }

    fn bearing(
        &mut self,
        tree: &'m Expr,
        control: Control,
        payload: Option<&'m Expr>,
        span: Span,
    ) -> Sort {
        let bearers = self.labelled(tree, "a control word needs a word to stand on");
        let payload = payload.map_or(Sort::of([NIL]), |payload| self.denote(payload));
        self.write(
            tree,
            Write {
                rule: self.id,
                span,
                control,
                bearers: bearers.clone(),
                payload,
                role: Role::Roams,
            },
        );
        bearers
    }

    /// `part` is the part of the rule that writes it.
    pub fn write<T>(&mut self, part: &T, write: Write) {
        let maker = self.maker(part);
        self.heap().bear(maker, &write.bearers, write.control, &write.payload);
        if self.inference.is_recording {
            self.inference.facts.writes.push(write);
        }
    }

    /// The record of the control word that this expression has just written on its root.
    pub fn last_write(&self, expr: &Expr) -> Option<usize> {
        let writes = self.inference.is_recording && matches!(expr.kind, ExprKind::Control(..));
        writes.then(|| self.inference.facts.writes.len() - 1)
    }

    fn call(&mut self, expr: &'m Expr, operation: MacroId, operands: &'m [Expr]) -> Sort {
        let Some(arguments) = self.all(operands) else { return Sort::default() };
        let model = self.inference.model;
        let first = model.macros[operation].equations.first().map(|&rule| model.rules[rule].span);
        // The standard ones serve every sort, so each call gets a copy of its own.
        let caller = match first.is_some_and(|span| self.inference.is_standard(span)) {
            true if self.caller == 0 => address(expr),
            true => self.caller,
            false => 0,
        };
        let result = self.inference.call(operation, caller, &arguments);
        if self.inference.is_recording && self.caller == 0 {
            let call = Call {
                rule: self.id,
                operation,
                span: expr.span,
                operands,
                arguments,
                returns: !result.is_empty(),
            };
            self.inference.facts.calls.push(call);
        }
        result
    }

    fn system(&mut self, expr: &Expr, tree: &'m Expr) -> Sort {
        let root = Cell::Local(self.maker(expr));
        let tree = self.labelled(tree, "a system needs a tree with a word");
        self.heap().put(root, &tree);
        let result = self.heap().get(root);
        if self.inference.is_recording {
            self.inference.facts.system_roots.add(&result);
        }
        result
    }

    fn unparsed(&mut self, expr: &Expr, recover: bool) -> Sort {
        let word = self.inference.model.words.find("unparsed").filter(|_| recover);
        let label = word.map(Label::Word).or(recover.then_some(Label::Unknown));
        let row = Row { fixed: vec![Sort::of([TEXT])], rest: None };
        let maker = self.maker(expr);
        Sort::of(label.map(|label| self.heap().build(label, &row, maker, expr.span)))
    }

    fn fold(
        &mut self,
        expr: &Expr,
        accumulator: Param,
        start: &'m Expr,
        clauses: &'m [Clause],
        step: &'m Expr,
    ) -> Sort {
        let cell = Cell::Local(self.maker(expr));
        let start = self.denote(start);
        self.heap().put(cell, &start);
        self.params[accumulator] = self.heap().get(cell);
        let next = self.turn(clauses, |this| this.denote(step));
        self.heap().put(cell, &next);
        self.heap().get(cell)
    }

    fn tree(
        &mut self,
        expr: &Expr,
        word: &'m Expr,
        parts: &'m [Part],
        into: Option<Param>,
    ) -> Sort {
        let words = self.labelled(word, "a node needs a word for its label");
        let children = self.children(vec![Row::default()], parts);
        let trees = self.build(&words, children, expr, expr.span);
        if let Some(param) = into {
            let node = Cell::Local(self.maker(&self.rule.params[param]));
            self.heap().put(node, &trees);
        }
        trees
    }

    /// The trees with any of these words and rows of children.
    pub fn build<T>(&mut self, words: &Sort, children: Children, part: &T, span: Span) -> Sort {
        let maker = self.maker(part);
        let mut trees = Sort::default();
        for label in self.heap().labels(words) {
            for row in &children.rows {
                trees.insert(self.heap().build(label, row, maker, span));
            }
        }
        self.note_built(&trees);
        for (write, index) in children.started {
            let position = |parent: KindId| {
                let length = self.inference.heap.kinds[parent].fixed.len();
                Position { parent, length, index }
            };
            let positions = trees.kinds().map(position).filter(|p| p.index < p.length).collect();
            self.inference.facts.writes[write].role = Role::Starts(positions);
            self.inference.facts.built_running.add(&trees);
        }
        trees
    }

    pub fn note_built(&mut self, trees: &Sort) {
        if self.rule.production().is_some_and(|production| production.anchor.is_some()) {
            self.inference.facts.built_by_steps.add(trees);
        }
    }

    /// Adds the parts of a tree to the children that it has already.
    pub fn children(&mut self, mut rows: Vec<Row>, parts: &'m [Part]) -> Children {
        let mut started = Vec::new();
        for part in parts {
            let more = self.part(part);
            if let (Part::One(child), [Row { fixed, rest: None }]) = (part, &rows[..]) {
                started.extend(self.last_write(child).map(|write| (write, fixed.len())));
            }
            rows = joined(rows, more, !matches!(part, Part::One(_)));
        }
        Children { rows, started }
    }

    fn part(&mut self, part: &'m Part) -> Rows {
        match part {
            Part::One(child) => match self.denote(child) {
                child if child.is_empty() => Rows::default(),
                child => Rows::of(Row { fixed: vec![child], rest: None }),
            },
            Part::Splice(tree) => {
                let trees = self.labelled(tree, "`..` needs a tree with children");
                self.inspect(&trees);
                self.heap().runs(&trees, Standing::ALONE)
            }
            Part::Each(clauses, child) => {
                Rows::of(Row::any_number_of(self.turn(clauses, |this| this.denote(child))))
            }
        }
    }
}

/// Each row followed by each of some more.
pub(super) fn joined(rows: Vec<Row>, more: Rows, is_spliced: bool) -> Vec<Row> {
    let mut joined: Vec<Row> = Vec::new();
    for addition in more.into_iter() {
        for mut row in rows.iter().cloned() {
            let kept = row.fixed.len() + 1;
            row.append(addition.clone());
            if is_spliced && (row.rest.is_some() || row.fixed.len() > LONGEST_SPLICED.max(kept)) {
                row.open_after(kept.min(LONGEST_SPLICED));
            }
            joined.push(row);
        }
    }
    // The shortest stays apart, as the case in which every splice is empty.
    while let [_, longer, _, ..] = &mut joined[..] {
        let longer = std::mem::take(longer);
        joined.remove(1);
        joined[1].join(longer);
    }
    joined
}
