//! Compiling left sides. A search leaves `fail` at the point where it tries its next candidate.

use super::builder::{Builder, Fact, Val};
use super::frame::{Binding, Found};
use crate::instructions::{Conversion, Op, Reg};
use coppice_forest::value::Value;
use coppice_forest::word::Word;
use coppice_notation::model::{Condition, Head, Item, Link, Origin, Param, Pattern, Shape, Site};

/// The patterns between two runs, and the run before them.
struct Segment<'a> {
    run: Option<(Site, Option<Param>)>,
    patterns: Vec<&'a Pattern>,
}

fn segments(items: &[Item]) -> Vec<Segment<'_>> {
    let mut segments = vec![Segment { run: None, patterns: Vec::new() }];
    for item in items {
        match (item, segments.last_mut()) {
            (Item::One(pattern), Some(last)) => last.patterns.push(pattern),
            (Item::Run(site, name), _) => {
                segments.push(Segment { run: Some((*site, *name)), patterns: Vec::new() })
            }
            (_, None) => {}
        }
    }
    segments
}

fn fixed_word(pattern: &Pattern) -> Option<Word> {
    if let Some(Head::Word(word)) = pattern.head() { Some(word) } else { None }
}

impl<'a> Builder<'_, 'a> {
    /// `here` is the anchor and its site, or the node being swept; `arguments` are an equation's.
    pub fn condition(
        &mut self,
        condition: &'a Condition,
        here: &(Val, Option<Site>),
        arguments: &[Val],
    ) {
        if self.dead {
            return;
        }
        let (pattern, tree) = match condition {
            Condition::If(test) => return self.truth(test, true, self.fail),
            Condition::Where(pattern, value) => (pattern, self.expr(value)),
            Condition::Tree(origin, pattern) => {
                self.span = pattern.span;
                let tree = match *origin {
                    Origin::Argument(position) => arguments[position].clone(),
                    Origin::Here => self.root_above(here.0.clone(), here.1.unwrap_or(pattern.site)),
                    Origin::Above(site) => self.ancestor(site, pattern),
                    Origin::Indexed(site, control) => {
                        let bearer = self.search_pair(|dst| Op::NextBearer { dst, control });
                        self.root_above(bearer, site)
                    }
                    Origin::Top => self.top(pattern),
                    Origin::At(param) => self.param(param),
                };
                (pattern, tree)
            }
        };
        self.pattern(pattern, Found::root(tree));
        self.frame.path.clear();
    }

    /// Walks up from a site to the root of its tree, and notes the way.
    fn root_above(&mut self, mut node: Val, mut site: Site) -> Val {
        while let Link::Child(above) = self.frame.links[site] {
            let (parent, index) = self.parent(&node);
            self.frame.path.push((site, Found::child(node, index)));
            node = parent;
            site = above;
        }
        self.frame.path.push((site, Found::root(node.clone())));
        node
    }

    fn ancestor(&mut self, site: Site, pattern: &Pattern) -> Val {
        let below = self.unfold(site);
        let node = self.scratch(&below);
        let retry = self.here();
        let word = fixed_word(pattern);
        self.test(Op::Up { node, landmark: pattern.landmark() });
        self.fail = retry;
        self.result_in(node, Fact { word, ..Fact::NODE })
    }

    fn top(&mut self, pattern: &Pattern) -> Val {
        let word = fixed_word(pattern);
        let tree = self.search_pair(|dst| Op::NextTop { dst, word });
        self.learn(&tree, |fact| fact.word = word);
        tree
    }

    /// A search that gives a node, and keeps its position in the next register.
    fn search_pair(&mut self, op: impl FnOnce(Reg) -> Op) -> Val {
        let dst = self.register(Fact::NODE);
        self.scratch(&Val::int(0));
        let retry = self.here();
        self.test(op(dst));
        self.fail = retry;
        Val::Reg(dst)
    }

    pub fn pattern(&mut self, pattern: &'a Pattern, found: Found) {
        if self.dead {
            return;
        }
        let tree = found.tree.clone();
        self.frame.fill(pattern.site, found);
        let is_anchor = self.frame.path.first().is_some_and(|anchor| anchor.0 == pattern.site);
        // What binds nothing and computes nothing can be tested early.
        self.test_marks(&tree, pattern.with, pattern.without);
        if let Some(domain) = &pattern.domain {
            self.test_domain(&tree, domain);
        }
        let payload = pattern
            .control
            .map(|control| self.control_payload(&tree, control, is_anchor && control.is_active()));
        self.shape(&pattern.shape, &tree);
        if let Some((pattern, payload)) = pattern.payload.as_ref().zip(payload) {
            self.pattern(pattern, Found::root(payload));
        }
        for &name in &pattern.names {
            self.bind_or_compare(name, tree.clone());
        }
    }

    fn bind_or_compare(&mut self, param: Param, tree: Val) {
        if self.frame.is_bound(param) {
            let earlier = self.param(param);
            self.test_equal(&earlier, &tree, true);
        } else {
            self.frame.bind(param, Binding::Tree(tree));
        }
    }

    fn shape(&mut self, shape: &'a Shape, tree: &Val) {
        match shape {
            _ if self.dead => {}
            Shape::Any => {}
            Shape::Literal(literal) => self.test_equal(tree, &Val::Const(literal.value()), true),
            Shape::Pointer(target) => {
                let node = self.target(tree);
                self.pattern(target, Found::root(node));
            }
            Shape::Positions(head, children) => {
                self.head(*head, tree, 0, false);
                for (position, pattern) in children {
                    let index = self.expr(position);
                    let child = self.child(tree, &index, true);
                    self.pattern(pattern, Found::child(child, index));
                }
            }
            Shape::Sequence(head, items) => self.sequence(*head, &segments(items), tree),
        }
    }

    fn head(&mut self, head: Head, tree: &Val, least: usize, exact: bool) {
        self.test_shape(
            tree,
            if let Head::Word(word) = head { Some(word) } else { None },
            least,
            exact,
        );
        if let Head::Param(param) = head {
            let word = self.convert(Conversion::Head, tree.clone());
            self.bind_or_compare(param, word);
        }
    }

    fn on_path(&self, pattern: &Pattern) -> Option<Found> {
        self.frame.path.iter().find(|step| step.0 == pattern.site).map(|step| step.1.clone())
    }

    fn sequence(&mut self, head: Head, segments: &[Segment<'a>], tree: &Val) {
        let mut remaining: usize = segments.iter().map(|segment| segment.patterns.len()).sum();
        // A search for one child, or a child that leads to the anchor, shows that there is one.
        let lone =
            matches!(segments, [_, middle, _] if remaining == 1 && middle.patterns.len() == 1);
        self.head(head, tree, if lone { 0 } else { remaining }, segments.len() == 1);
        let pinned = segments.iter().enumerate().find_map(|(at, segment)| {
            let mut patterns = segment.patterns.iter().enumerate();
            patterns
                .find_map(|(within, &pattern)| Some((at, within, pattern, self.on_path(pattern)?)))
        });
        let mut pinned_start = None;
        if let Some((at, within, pattern, found)) = &pinned {
            let start = if *at == 0 {
                self.test_equal(&found.index, &Val::int(*within), true);
                Val::int(0)
            } else {
                let start = self.offset(&found.index, -(*within as isize));
                self.test_pinned(segments, *at, &start, tree, lone);
                start
            };
            self.pattern(pattern, found.clone());
            pinned_start = Some((*at, start));
        }
        let mut cursor = Val::int(0);
        for (at, segment) in segments.iter().enumerate() {
            let start = match &pinned_start {
                _ if self.dead => return,
                Some((pinned, start)) if *pinned == at => {
                    if at > 1 {
                        self.test_order(&cursor, start);
                    }
                    start.clone()
                }
                _ if at == 0 => cursor.clone(),
                _ if at + 1 < segments.len() => self.search(segment, tree, &cursor, remaining),
                _ if remaining == 0
                    && segment.run.is_some_and(|run| run.1.is_none())
                    && !self.frame.rebuilds =>
                {
                    return;
                }
                _ => self.counted_from_end(tree, remaining),
            };
            self.run(segment, tree, &cursor, &start);
            for (within, &pattern) in segment.patterns.iter().enumerate() {
                if self.on_path(pattern).is_none() && !self.dead {
                    let index = self.offset(&start, within as isize);
                    let child = self.child(tree, &index, false);
                    self.pattern(pattern, Found::child(child, index));
                }
            }
            cursor = self.offset(&start, segment.patterns.len() as isize);
            remaining -= segment.patterns.len();
        }
    }

    fn counted_from_end(&mut self, tree: &Val, count: usize) -> Val {
        let size = self.size(tree);
        self.offset(&size, -(count as isize))
    }

    /// Tests that the segment with the anchor has room where the anchor puts it.
    fn test_pinned(
        &mut self,
        segments: &[Segment],
        at: usize,
        start: &Val,
        tree: &Val,
        lone: bool,
    ) {
        let length =
            |segments: &[Segment]| segments.iter().map(|segment| segment.patterns.len()).sum();
        if lone {
            return;
        }
        let latest = self.counted_from_end(tree, length(&segments[at..]));
        if at + 1 == segments.len() {
            return self.test_equal(start, &latest, true);
        }
        if length(&segments[..at]) > 0 || self.on_path(segments[at].patterns[0]).is_none() {
            self.test_order(&Val::int(length(&segments[..at])), start);
        }
        self.test_order(start, &latest);
    }

    fn run(&mut self, segment: &Segment, tree: &Val, from: &Val, to: &Val) {
        let Some((site, name)) = segment.run else { return };
        self.frame
            .fill(site, Found { tree: tree.clone(), index: from.clone(), end: Some(to.clone()) });
        match name {
            Some(name) if self.frame.is_bound(name) => {
                let list = self.run_as_list(site);
                self.bind_or_compare(name, list);
            }
            Some(name) => self.frame.bind(name, Binding::Run(site)),
            None => {}
        }
    }

    /// Each position from `cursor` on at which the segment could start.
    fn search(&mut self, segment: &Segment, tree: &Val, cursor: &Val, remaining: usize) -> Val {
        let key = match segment.patterns.first().and_then(|first| first.head()) {
            Some(Head::Word(word)) => Some(Val::Const(Value::word(word))),
            Some(Head::Param(param)) if self.frame.is_bound(param) => Some(self.param(param)),
            _ => None,
        };
        let Some(key) = key else { return self.each_position(tree, cursor, remaining) };
        let word = self.src(&key);
        let src = self.src(tree);
        let start = self.search_from(cursor, |at| Op::Find { at, tree: src, word });
        if remaining > 1 {
            let latest = self.counted_from_end(tree, remaining);
            self.test_order(&start, &latest);
        }
        start
    }

    /// Each position from `cursor` on that leaves room for `remaining` children.
    fn each_position(&mut self, tree: &Val, cursor: &Val, remaining: usize) -> Val {
        let latest = self.counted_from_end(tree, remaining);
        let limit = self.offset(&latest, 1);
        let limit = self.src(&limit);
        self.search_from(cursor, |at| Op::Next { at, limit })
    }

    fn search_from(&mut self, cursor: &Val, next: impl FnOnce(Reg) -> Op) -> Val {
        let before = self.offset(cursor, -1);
        let at = self.scratch(&before);
        let retry = self.here();
        self.test(next(at));
        self.fail = retry;
        self.result_in(at, Fact::INT)
    }
}
