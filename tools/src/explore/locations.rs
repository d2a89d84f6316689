//! Names for parts of the forest that stay the same from one state to another: paths from the root.

use coppice_forest::value::Value;
use coppice_forest::word::Word;
use coppice_forest::{Forest, NodeId};
use coppice_machine::plain::Spot;
use rustc_hash::FxHashMap;

/// A path, by its number.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct Location(u32);

impl Location {
    pub const ROOT: Location = Location(0);
    /// Everything that the root of the semantics does not lead down to, as one.
    pub const ELSEWHERE: Location = Location(1);
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Turn {
    Position(usize),
    /// A child that is labelled with a name, such as a variable, whatever its position.
    Name(Word),
}

pub struct Locations {
    children: FxHashMap<(Location, Turn), Location>,
    parents: Vec<Option<Location>>,
}

impl Default for Locations {
    fn default() -> Locations {
        Locations { children: FxHashMap::default(), parents: vec![None, None] }
    }
}

impl Locations {
    pub fn parent(&self, location: Location) -> Option<Location> {
        self.parents[location.0 as usize]
    }

    /// The location, then those above it.
    pub fn ancestry(&self, location: Location) -> impl Iterator<Item = Location> {
        std::iter::successors(Some(location), |&location| self.parent(location))
    }

    fn child(&mut self, parent: Location, turn: Turn) -> Location {
        if parent == Location::ELSEWHERE {
            return parent;
        }
        *self.children.entry((parent, turn)).or_insert_with(|| {
            self.parents.push(Some(parent));
            Location(self.parents.len() as u32 - 1)
        })
    }

    /// Where a child with this name is, or would be.
    pub fn entry(&mut self, parent: Location, name: Word) -> Location {
        self.child(parent, Turn::Name(name))
    }

    /// The location of a tree, and the tree if it is still there.
    pub fn of_spot(&mut self, forest: &Forest, spot: &Spot) -> (Location, Option<Value>) {
        let mut location = self.path_to(forest, spot.node, true);
        let mut tree = Some(Value::Node(spot.node));
        for &position in &spot.path {
            tree = tree.and_then(|tree| forest.child(&tree, position).cloned());
            let name = tree.as_ref().and_then(|tree| forest.word(tree)).filter(|w| w.is_name());
            location = self.child(location, name.map_or(Turn::Position(position), Turn::Name));
        }
        (location, tree)
    }

    /// The path by positions alone, which no two nodes share.
    pub fn position(&mut self, forest: &Forest, node: NodeId) -> Location {
        self.path_to(forest, node, false)
    }

    fn path_to(&mut self, forest: &Forest, node: NodeId, by_name: bool) -> Location {
        let Some(parent) = forest[node].parent() else {
            let is_root = forest.roots.first() == Some(&node);
            return if is_root { Location::ROOT } else { Location::ELSEWHERE };
        };
        let above = coppice_base::deep(|| self.path_to(forest, parent, by_name));
        match forest[node].word {
            name if by_name && name.is_name() => self.entry(above, name),
            _ => self.child(above, Turn::Position(forest[node].index())),
        }
    }

    /// A thread is a `control` word. It is known by its territory: the largest subtree that holds
    /// it and no other.
    pub fn thread(&mut self, forest: &Forest, bearer: NodeId) -> Location {
        let others = forest.active().iter().filter(|&&other| other != bearer);
        let shared: rustc_hash::FxHashSet<NodeId> =
            others.flat_map(|&other| forest.ancestry(other)).collect();
        let own = forest.ancestry(bearer).take_while(|node| !shared.contains(node));
        self.position(forest, own.last().unwrap_or(bearer))
    }
}
