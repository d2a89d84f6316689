//! Following several readings at once, on a graph-structured stack (Tomita 1985).
//!
//! The graph grows on top of the plain stack, whose entries count as its first vertices and edges.
//! As soon as one path is left, that path goes onto the plain stack and the graph is emptied.

use super::ambiguity::Ambiguity;
use super::{Recogniser, Rejection, SHIFT, StackEntry};
use crate::automaton::{ParseAction, StateId};
use rustc_hash::FxHashMap;
use std::cmp::Ordering;

const NONE: u32 = u32::MAX;
/// A vertex's edges beyond this many are found by hashing.
const FEW: u32 = 8;

struct Vertex {
    entry: StackEntry,
    last_edge: u32,
    edges: u32,
    /// The last walk that has reached it, and must follow any edge that it gets later.
    last_walk: u32,
    /// Known to have more than one path beneath it.
    forked: bool,
}

/// A symbol, between two vertices.
#[derive(Clone, Copy)]
pub struct Edge {
    pub below: u32,
    /// The number of tokens up to its end.
    pub end: u32,
    earlier: u32,
    /// The most preferred way to derive it; a token has none.
    pub best: Option<Derivation>,
    /// Another, as much preferred.
    pub rival: Option<Derivation>,
    /// Being written out, so that meeting it again means a cycle.
    open: bool,
}

#[derive(Clone, Copy)]
pub struct Derivation {
    pub rule: u32,
    /// The first of its edges, as a position in `Graph::links`.
    first: u32,
}

/// A reduction on its way down the graph, with the edges that it has passed.
#[derive(Clone, Copy)]
struct Walk {
    passed: Derivation,
    left: u32,
}

enum Visit {
    Enter(u32),
    Leave(u32, Derivation),
}

#[derive(Default)]
pub struct Graph {
    /// The height of the plain stack. Its entry `n` is vertex `n`, and the edge down from that.
    base: u32,
    vertices: Vec<Vertex>,
    edges: Vec<Edge>,
    crowded: FxHashMap<(u32, u32), u32>,
    /// Lists of edges: an edge and the next link.
    links: Vec<(u32, u32)>,
    /// The first vertex that ends at the next token.
    level: u32,
    waiting: Vec<(Walk, u32)>,
    arrivals: Vec<(Walk, u32)>,
    shifts: Vec<(u32, StateId)>,
    visits: Vec<Visit>,
}

impl Graph {
    /// Reads tokens until there is one stack again.
    pub fn read(&mut self, parser: &mut Recogniser) -> Result<(), Rejection> {
        self.base = parser.stack.len() as u32;
        self.level = self.base;
        self.act(parser, self.base - 1);
        loop {
            while let Some((walk, vertex)) = self.arrivals.pop() {
                parser.count_work()?;
                self.arrive(parser, walk, vertex);
            }
            self.shift(parser)?;
            if self.level + 1 == self.top() && self.is_linear(self.level) {
                return self.flatten(parser);
            }
            (self.level..self.top()).for_each(|vertex| self.act(parser, vertex));
        }
    }

    fn top(&self) -> u32 {
        self.base + self.vertices.len() as u32
    }

    fn vertex(&mut self, vertex: u32) -> &mut Vertex {
        &mut self.vertices[(vertex - self.base) as usize]
    }

    pub fn entry(&self, parser: &Recogniser, vertex: u32) -> StackEntry {
        match vertex.checked_sub(self.base) {
            Some(index) => self.vertices[index as usize].entry,
            None => parser.stack[vertex as usize],
        }
    }

    /// The edge, unless it belongs to the plain stack.
    pub fn edge(&self, edge: u32) -> Option<&Edge> {
        edge.checked_sub(self.base).map(|index| &self.edges[index as usize])
    }

    fn edge_mut(&mut self, edge: u32) -> &mut Edge {
        &mut self.edges[(edge - self.base) as usize]
    }

    pub fn children(&self, derivation: Derivation) -> impl Iterator<Item = u32> {
        let link = |link: u32| self.links.get(link as usize);
        std::iter::successors(link(derivation.first), move |at| link(at.1)).map(|at| at.0)
    }

    /// Starts all that a new vertex can do before the next token.
    fn act(&mut self, parser: &mut Recogniser, vertex: u32) {
        let state = self.entry(parser, vertex).state;
        let action = parser.automaton.action(parser.flat, state, parser.next_terminal());
        let (shift, reductions) = match &action {
            ParseAction::Error => (None, &[][..]),
            ParseAction::Shift(next) => (Some(*next), &[][..]),
            ParseAction::Reduce(rule) => (None, std::slice::from_ref(rule)),
            ParseAction::Fork(fork) => {
                let fork = &parser.automaton.forks[*fork as usize];
                (fork.shift, &fork.reductions[..])
            }
        };
        self.shifts.extend(shift.map(|next| (vertex, next)));
        for &rule in reductions {
            let left = parser.flat.rules[rule as usize].right.len() as u32;
            self.arrivals.push((Walk { passed: Derivation { rule, first: NONE }, left }, vertex));
        }
    }

    fn arrive(&mut self, parser: &mut Recogniser, walk: Walk, vertex: u32) {
        if walk.left == 0 {
            return self.reduce(parser, walk.passed, vertex);
        }
        if vertex < self.base {
            return self.follow(walk, vertex, vertex - 1);
        }
        if vertex >= self.level {
            let latest = self.waiting.len() as u32;
            let earlier = std::mem::replace(&mut self.vertex(vertex).last_walk, latest);
            self.waiting.push((walk, earlier));
        }
        let mut edge = self.vertex(vertex).last_edge;
        while edge != NONE {
            let Edge { below, earlier, .. } = *self.edge_mut(edge);
            self.follow(walk, edge, below);
            edge = earlier;
        }
    }

    fn follow(&mut self, walk: Walk, edge: u32, below: u32) {
        let passed = Derivation { first: self.links.len() as u32, ..walk.passed };
        self.links.push((edge, walk.passed.first));
        self.arrivals.push((Walk { passed, left: walk.left - 1 }, below));
    }

    fn reduce(&mut self, parser: &mut Recogniser, derivation: Derivation, below: u32) {
        let rules = &parser.flat.rules;
        let entry = parser.reduced(self.entry(parser, below), rules[derivation.rule as usize].left);
        let known = self.top();
        let vertex = self.vertex_for(entry);
        if vertex == known {
            self.act(parser, vertex);
        }
        let Some(edge) = self.find_edge(vertex, below) else {
            return self.connect(vertex, below, Some(derivation));
        };
        let preference = |derivation: Derivation| rules[derivation.rule as usize].preference;
        let edge = self.edge_mut(edge);
        match Some(preference(derivation)).cmp(&edge.best.map(preference)) {
            Ordering::Greater => (edge.best, edge.rival) = (Some(derivation), None),
            Ordering::Equal => edge.rival = edge.rival.or(Some(derivation)),
            Ordering::Less => {}
        }
    }

    /// The vertex of this level that is in the entry's state, made if need be.
    fn vertex_for(&mut self, entry: StackEntry) -> u32 {
        let level = &self.vertices[(self.level - self.base) as usize..];
        if let Some(index) = level.iter().position(|vertex| vertex.entry.state == entry.state) {
            return self.level + index as u32;
        }
        let vertex = Vertex { entry, last_edge: NONE, edges: 0, last_walk: NONE, forked: false };
        self.vertices.push(vertex);
        self.top() - 1
    }

    fn find_edge(&mut self, vertex: u32, below: u32) -> Option<u32> {
        if self.vertex(vertex).edges > FEW {
            return self.crowded.get(&(vertex, below)).copied();
        }
        let last = self.vertex(vertex).last_edge;
        self.edges_from(last).find(|edge| edge.1 == below).map(|edge| edge.0)
    }

    /// An edge and the earlier ones of its vertex, each with the vertex below it.
    fn edges_from(&self, last: u32) -> impl Iterator<Item = (u32, u32)> {
        let mut next = last;
        std::iter::from_fn(move || {
            let edge = self.edge(Some(next).filter(|&next| next != NONE)?)?;
            Some((std::mem::replace(&mut next, edge.earlier), edge.below))
        })
    }

    fn connect(&mut self, vertex: u32, below: u32, best: Option<Derivation>) {
        let edge = self.base + self.edges.len() as u32;
        let above = self.vertex(vertex);
        above.edges += 1;
        let end = above.entry.end;
        let count = above.edges;
        let mut waiting = above.last_walk;
        let earlier = std::mem::replace(&mut above.last_edge, edge);
        self.edges.push(Edge { below, end, earlier, best, rival: None, open: false });
        if count > FEW {
            let unhashed = if count == FEW + 1 { count } else { 1 };
            let edges: Vec<_> = self.edges_from(edge).take(unhashed as usize).collect();
            self.crowded.extend(edges.into_iter().map(|(edge, below)| ((vertex, below), edge)));
        }
        while let Some(&(walk, earlier)) = self.waiting.get(waiting as usize) {
            self.follow(walk, edge, below);
            waiting = earlier;
        }
    }

    fn shift(&mut self, parser: &mut Recogniser) -> Result<(), Rejection> {
        if self.shifts.is_empty() {
            let first = if self.level == self.base { self.base - 1 } else { self.level };
            let states = (first..self.top()).map(|vertex| self.entry(parser, vertex).state);
            return Err(Rejection::Unexpected { at: parser.at, states: states.collect() });
        }
        self.level = self.top();
        self.waiting.clear();
        if !self.crowded.is_empty() {
            self.crowded = FxHashMap::default();
        }
        while let Some((below, state)) = self.shifts.pop() {
            let vertex = self.vertex_for(parser.shifted(self.entry(parser, below), state)?);
            self.connect(vertex, below, None);
        }
        parser.at += 1;
        parser.count_work()
    }

    /// Whether just one path leads down from a vertex. A no is remembered along the way.
    fn is_linear(&mut self, top: u32) -> bool {
        let mut vertex = top;
        while vertex >= self.base && self.vertex(vertex).edges == 1 && !self.vertex(vertex).forked {
            vertex = self.below(vertex);
        }
        let fork = vertex;
        let mut above = top;
        while fork >= self.base && above != fork {
            self.vertex(above).forked = true;
            above = self.below(above);
        }
        fork < self.base
    }

    fn below(&mut self, vertex: u32) -> u32 {
        let edge = self.vertex(vertex).last_edge;
        self.edge_mut(edge).below
    }

    /// Moves the one path that is left to the plain stack, and its steps to the reading.
    fn flatten(&mut self, parser: &mut Recogniser) -> Result<(), Rejection> {
        let mut vertex = self.level;
        while vertex >= self.base {
            let Vertex { entry, last_edge, .. } = *self.vertex(vertex);
            parser.stack.push(entry);
            self.visits.push(Visit::Enter(last_edge));
            vertex = self.below(vertex);
        }
        while let Some(visit) = self.visits.pop() {
            parser.count_work()?;
            self.visit(parser, visit);
        }
        parser.stack[self.base as usize..].reverse();
        parser.stack.drain(vertex as usize + 1..self.base as usize);
        self.vertices.clear();
        self.edges.clear();
        self.links.clear();
        self.crowded.clear();
        Ok(())
    }

    fn visit(&mut self, parser: &mut Recogniser, visit: Visit) {
        match visit {
            Visit::Leave(edge, Derivation { rule, .. }) => {
                self.edge_mut(edge).open = false;
                if !parser.flat.rules[rule as usize].is_transparent() {
                    parser.reading.push(rule);
                }
            }
            Visit::Enter(edge) if edge < self.base || parser.ambiguity.is_some() => {}
            Visit::Enter(id) => match *self.edge_mut(id) {
                Edge { best: None, .. } => parser.reading.push(SHIFT),
                Edge { best: Some(best), rival: None, open: false, .. } => {
                    self.edge_mut(id).open = true;
                    let mut visits = std::mem::take(&mut self.visits);
                    visits.push(Visit::Leave(id, best));
                    let first = visits.len();
                    visits.extend(self.children(best).map(Visit::Enter));
                    visits[first..].reverse();
                    self.visits = visits;
                }
                edge => parser.ambiguity = Some(Box::new(Ambiguity::new(self, parser, &edge))),
            },
        }
    }
}
