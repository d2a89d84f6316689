//! Random productions, as notation.

use crate::denotations::Scope;
use crate::dice::Dice;

/// A part of a left side.
#[derive(Default)]
struct Part {
    /// A leaf, a run, or the word before the children.
    core: String,
    children: Option<Vec<Part>>,
    /// The mark and the control word.
    labels: String,
    /// Whether it can bear a control word.
    is_node: bool,
    /// When a walk round the tree enters and leaves it.
    times: (usize, usize),
}

impl Part {
    fn leaf(core: String, is_node: bool) -> Part {
        Part { core, is_node, ..Part::default() }
    }

    fn is_run(&self) -> bool {
        self.core.ends_with("..")
    }

    fn with(&self, children: impl FnMut(&Part) -> String) -> String {
        let children =
            self.children.as_ref().map(|parts| parts.iter().map(children).collect::<Vec<_>>());
        children.map_or(self.core.clone(), |parts| format!("{}({})", self.core, parts.join(", ")))
    }

    fn left(&self) -> String {
        self.with(Part::left) + &self.labels
    }

    /// The parameters in it that a pivotal node may put elsewhere.
    fn movable(&self) -> Vec<String> {
        let own = self
            .core
            .split(':')
            .next()
            .filter(|core| core.starts_with('p') && self.children.is_none());
        let below = self.children.iter().flatten().flat_map(Part::movable);
        own.map(String::from).into_iter().chain(below).collect()
    }
}

struct Writer<'w, 'd> {
    dice: &'w mut Dice<'d>,
    scope: Scope,
    clock: usize,
    anchor_time: usize,
    /// The times at which the walk is at a node.
    stops: Vec<usize>,
    /// The time at which the control word goes on.
    next: usize,
}

pub fn production(dice: &mut Dice, name: &str, success: &str) -> String {
    let mut writer =
        Writer { dice, scope: Scope::default(), clock: 0, anchor_time: 0, stops: vec![], next: 0 };
    let levels = writer.dice.below(3);
    let first = writer.anchored(levels);
    let (other_left, other_right) = writer.other_tree();
    let mut clauses = writer.clauses();
    // Going forward keeps the walk from circling in one place.
    let backwards = writer.dice.rarely(25);
    let later: Vec<usize> =
        writer.stops.iter().copied().filter(|&t| backwards || t > writer.anchor_time).collect();
    writer.next = writer.dice.maybe(&later).copied().unwrap_or(first.times.1);
    let other_right = writer.holes(&other_right);
    let right = match writer.dice.below(120) {
        118 => "STOP".to_string(),
        119 => format!("ERROR \"{name} {{{}}}\"", writer.scope.int(writer.dice, 1)),
        _ => writer.right(&first) + &other_right,
    };
    if later.is_empty() {
        clauses += "   if false";
    }
    writer.scope.used.sort();
    writer.scope.used.dedup();
    let guards: String =
        writer.scope.used.iter().map(|tree| format!("   if fits({tree}, 3)")).collect();
    let (before, after) = if clauses.contains("where") { ("", &*guards) } else { (&*guards, "") };
    format!("{name}   {}{other_left} => {right}{before}{clauses}{after}{success}\n", first.left())
}

impl Writer<'_, '_> {
    fn declare(&mut self, kind: fn(&mut Scope) -> &mut Vec<String>) -> String {
        let name = self.scope.fresh();
        kind(&mut self.scope).push(name.clone());
        name
    }

    fn timed(&mut self, make: impl FnOnce(&mut Self) -> Part) -> Part {
        self.clock += 2;
        let entered = self.clock;
        let part = make(self);
        self.clock += 2;
        self.stops.extend([entered, self.clock].into_iter().filter(|_| part.is_node));
        Part { times: (entered, self.clock), ..part }
    }

    /// A tree with the anchor this many levels down.
    fn anchored(&mut self, levels: usize) -> Part {
        if levels > 0 {
            return self.timed(|writer| writer.branch(Some(levels - 1)));
        }
        let mut part = self.timed(|writer| match writer.dice.one_in(3) {
            true => Part::leaf(writer.declare(|scope| &mut scope.trees), true),
            false => writer.branch(None),
        });
        let word = *self.dice.pick(&["EXEC", "EXEC", "VAL", "VAL", "END"]);
        self.anchor_time = if word == "EXEC" { part.times.0 } else { part.times.1 };
        part.labels +=
            &format!(" {word}{}", if word == "VAL" { self.payload() } else { String::new() });
        part
    }

    fn payload(&mut self) -> String {
        match self.dice.below(6) {
            0 | 1 => format!(" {}", self.declare(|scope| &mut scope.trees)),
            2 => " 1".to_string(),
            3 => " _".to_string(),
            _ => format!(" ({}: Int)", self.declare(|scope| &mut scope.ints)),
        }
    }

    fn branch(&mut self, anchor: Option<usize>) -> Part {
        let forms = [
            "f 11", "g 1", "h .1.", "h 1.", "_ .1", "$ .1.1.", "h :1:", "_ .11.", "$ 1", "num 0",
            "var 0", "ref >",
        ];
        let form = *self.dice.pick(&forms[..if anchor.is_some() { 9 } else { 12 }]);
        let (head, items) = form.split_once(' ').unwrap();
        let core = if head == "$" {
            format!("${}", self.declare(|scope| &mut scope.heads))
        } else {
            head.into()
        };
        let ones: Vec<usize> = items.match_indices('1').map(|(at, _)| at).collect();
        let anchor = anchor.map(|levels| (*self.dice.pick(&ones), levels));
        let child = |(at, item)| match (item, anchor) {
            (_, Some((position, levels))) if position == at => self.anchored(levels),
            ('.', _) => Part::leaf("..".into(), false),
            (':', _) => Part::leaf(format!("{}..", self.declare(|scope| &mut scope.trees)), false),
            ('0', _) if head == "num" => {
                Part::leaf(format!("{}: Int", self.declare(|s| &mut s.ints)), false)
            }
            ('0', _) => Part::leaf(format!("{}: Name", self.declare(|s| &mut s.heads)), false),
            ('>', _) => self.pointer(),
            _ => self.timed(Self::operand),
        };
        let children = Some(items.char_indices().map(child).collect());
        let labels =
            if self.dice.rarely(8) { *self.dice.pick(&[" red", " !red", " !blue"]) } else { "" };
        Part { core, children, labels: labels.into(), is_node: true, times: (0, 0) }
    }

    fn pointer(&mut self) -> Part {
        if self.dice.one_in(3) {
            return Part::leaf(format!("~>{}", self.declare(|scope| &mut scope.nodes)), false);
        }
        let value = Part::leaf(self.declare(|scope| &mut scope.trees), false);
        Part { children: Some(vec![value]), ..Part::leaf("~>cell".into(), false) }
    }

    fn operand(&mut self) -> Part {
        match self.dice.below(12) {
            0..=2 => Part::leaf(self.declare(|scope| &mut scope.trees), false),
            3..=6 => Part::leaf(format!("{}: Word", self.declare(|scope| &mut scope.trees)), true),
            7 => Part::leaf(self.dice.pick(&["k", "_", "k | m"]).to_string(), false),
            8 => Part::leaf(
                self.dice.maybe(&self.scope.trees).map_or("_".into(), String::clone),
                false,
            ),
            9 => {
                let held = Part::leaf(self.declare(|scope| &mut scope.trees), true);
                Part { labels: format!(" HELD{}", self.payload()), ..held }
            }
            _ => self.branch(None),
        }
    }

    /// A further tree of the left side, and its right side with holes.
    fn other_tree(&mut self) -> (String, String) {
        let forms = [
            (" & store(.., $K(cell(T)), ..)", " & store(.., $K(cell(%)), ..)"),
            (" & store(.., $K(cell(T)), ..)", ""),
            (" & store([1]: _(cell(T)))", " & store([1]: _(cell(bump(T, #))))"),
            (" & store(_, _(cell(T)), ..)", " & store(_, _(cell(push(T, #))), ..)"),
            (" & store(_, _(cell(T)), ..)", " & store(_, _(cell(long(#))), ..)"),
            (" & store(_(cell(I: Int)), ..)", " & store(_(cell(mod(I + 1, 50))), ..)"),
            (" & job(_, store(.., `z`(cell(T)), ..))", " & job(_, store(.., `z`(cell(%)), ..))"),
            (" & N: cell(T)", " & cell(%)"),
            (" & g(T) END", " & g(T)"),
            (" in C: f(T, _)", ""),
            (" in h(.., T HELD _, ..)", " in h(.., T, ..)"),
            (" in g(_) in C: _(T, ..)", " in g(_) blue"),
        ];
        let (left, right) = *self.dice.pick(&forms);
        let (key, node) =
            (self.dice.maybe(&self.scope.heads).cloned(), self.scope.nodes.first().cloned());
        if self.dice.one_in(2) || left.contains(" N:") && node.is_none() {
            return Default::default();
        }
        let mut names = vec![
            ("K", key.unwrap_or_else(|| self.scope.fresh())),
            ("N:", node.unwrap_or_default() + ":"),
        ];
        names.extend(left.contains('T').then(|| ("T", self.declare(|scope| &mut scope.trees))));
        names.extend(
            left.contains("I:").then(|| ("(I", format!("({}", self.declare(|s| &mut s.ints)))),
        );
        names.extend(
            left.contains("C:").then(|| ("C:", self.declare(|scope| &mut scope.nodes) + ":")),
        );
        let named = |form: &str| {
            names.iter().fold(form.to_string(), |text, (hole, name)| text.replace(hole, name))
        };
        (named(left), named(right))
    }

    fn holes(&mut self, form: &str) -> String {
        let hole = |c| match c {
            '#' => self.scope.int(self.dice, 1),
            '%' => self.scope.tree(self.dice, 2),
            '?' => self.scope.condition(self.dice, 1),
            c => c.to_string(),
        };
        form.chars().map(hole).collect()
    }

    fn clauses(&mut self) -> String {
        let forms = [
            "",
            "",
            "",
            "",
            "   if ?",
            "   if ?",
            "   if said(#) > 0   if ?",
            "   if counted(#) != #",
            "   where [_, ..] = range(heard(read_line()))",
            "   do write(\"{#} \")",
            "   do count(turns, #)",
            "   where",
        ];
        let form = *self.dice.pick(&forms);
        let mut text = self.holes(form);
        if form.ends_with("where") {
            let (list, name) =
                (self.scope.list(self.dice, 1), self.declare(|scope| &mut scope.ints));
            text += &format!(" [.., {name}: Int, ..] = {list} ++ [2, 1]   if {name} != 2");
        }
        text
    }

    /// The control word that a part gets if the walk goes on at this time.
    fn control(&mut self, entering: bool) -> String {
        let form = if entering {
            " EXEC"
        } else {
            *self.dice.pick(&[" VAL #", " VAL #", " VAL %", " END"])
        };
        self.holes(form)
    }

    fn right(&mut self, part: &Part) -> String {
        let holds_next = (part.times.0..=part.times.1).contains(&self.next);
        let is_leaf = part.children.is_none();
        if part.is_node && self.dice.rarely(6) {
            let control = if holds_next { self.control(false) } else { String::new() };
            return self.pivot(part) + &control;
        }
        if is_leaf && !part.is_run() && !holds_next && part.labels.is_empty() && self.dice.rarely(5)
        {
            return self.replacement(part);
        }
        let mut text = match part.core.split_once(':') {
            Some((name, _)) => name.to_string(),
            None if part.core.contains('|') => "_".to_string(),
            None => part.with(|child| self.right(child)),
        };
        if part.is_node && text.starts_with(['f', 'g']) && self.dice.rarely(10) {
            text.replace_range(..1, "h");
        }
        if part.is_node && self.dice.rarely(8) {
            text += *self.dice.pick(&[" red", " blue", " !red"]);
        }
        match part.times {
            (enter, leave) if holds_next && (enter == self.next || leave == self.next) => {
                text + &self.control(enter == self.next)
            }
            _ if part.is_node && self.dice.rarely(8) => text + &self.holes(" HELD #"),
            _ if part.is_node && self.dice.rarely(150) => text + " END",
            _ => text,
        }
    }

    fn replacement(&mut self, part: &Part) -> String {
        match self.dice.maybe(&self.scope.nodes).cloned() {
            Some(node) if part.core.starts_with("~>") => format!("~>{node}"),
            Some(node) if self.dice.one_in(2) => format!("ref(~>{node})"),
            _ if part.core.ends_with("Int") => self.holes("#"),
            _ => self.holes("%"),
        }
    }

    fn pivot(&mut self, part: &Part) -> String {
        let mut moved = part.movable();
        let turn = self.dice.below(moved.len().max(1));
        moved.rotate_left(turn);
        let (one, cell) =
            (moved.iter().find(|name| !name.ends_with("..")).cloned(), self.scope.fresh());
        let (moved, one) = (moved.join(", "), one.unwrap_or("k".to_string()));
        let forms = [
            format!("@h({moved})"),
            format!("@h({moved})"),
            format!("@g(h({moved}) HELD #)"),
            format!("@f(%, {one})"),
            format!("@f({cell}: cell(#), ref(~>{cell}))"),
            format!("@h(g({cell}) for {cell} in range(mod(#, 3)))"),
            format!("@mirror(g({one}))"),
            "@num(#)".to_string(),
        ];
        let form = self.dice.pick(&forms).clone();
        self.holes(&form)
    }
}
