//! One case of a rule: values for its variables that meet its conditions and define its left side.

use super::choices::Choices;
use crate::arithmetic::{Formula, Linear};
use crate::book::{Clause, Item, Range, Rule, Target};
use crate::fault::{Fault, Result, fail};
use crate::instance::Instance;
use crate::spell::{Purpose, spell};
use crate::syntax::{DYADIC_LETTERS, Expr};
use crate::term::{Data, Kind, Scope, Term, Value};
use crate::world::{Need, World};

/// The functions that tests put for `f`, `g`, `h` and `m`. The dyadic ones neither commute nor
/// associate.
pub(super) const FUNCTIONS: [[char; 4]; 2] = [['-', '÷', '|', '÷'], ['÷', '-', '|', '-']];

pub(super) struct Case<'b> {
    pub(super) world: World<'b>,
    rule: &'b Rule,
    scope: Scope<'b>,
    /// The arrays that the rule is about, with their shapes.
    given: Vec<(String, Data)>,
    /// The left side, once it is known and unless it is outside the fragment.
    pub(super) left: Option<Term>,
    /// What the side computations need, or why they have no value.
    needs: std::result::Result<Vec<Need>, String>,
}

/// Leaves the function with no case if there is nothing to choose.
macro_rules! chosen {
    ($choice:expr) => {
        match $choice {
            Some(value) => value,
            None => return Ok(None),
        }
    };
}

impl<'b> Case<'b> {
    /// The case that `choices` lead to, if they lead to one. Without `functions`, each letter
    /// stands for any scalar function.
    pub(super) fn new(
        world: World<'b>,
        rule: &'b Rule,
        choices: &mut Choices,
        functions: Option<[char; 4]>,
    ) -> Result<Option<Self>> {
        let mut case = Case {
            world,
            rule,
            scope: Scope::default(),
            given: Vec::new(),
            left: None,
            needs: Ok(Vec::new()),
        };
        for (letter, function) in
            DYADIC_LETTERS.chars().chain(['m']).zip(functions.into_iter().flatten())
        {
            case.scope.unify_function(letter, function);
        }
        match case.follow_clauses(choices) {
            Ok(true) => Ok(Some(case)),
            Ok(false) | Err(Fault::Undefined(_)) => Ok(None),
            Err(fault) => Err(fault),
        }
    }

    fn follow_clauses(&mut self, choices: &mut Choices) -> Result<bool> {
        let (rule, names) = (self.rule, self.rule.left.names());
        let ready = rule
            .clauses
            .iter()
            .rposition(|clause| bound_name(clause).is_some_and(|name| names.contains(&name)));
        let (before, after) = rule.clauses.split_at(ready.map_or(0, |place| place + 1));
        for clause in before {
            if !self.restrict(clause, choices)? {
                return Ok(false);
            }
        }
        self.left = match self.assuming(|world, scope| world.term(&rule.left, scope)) {
            Err(Fault::Outside(_)) if choices.symbols().is_none() => None,
            other => Some(other?),
        };
        for clause in after {
            match clause {
                _ if self.needs.is_err() => {}
                Clause::Where(target, value) => self.compute(target, value)?,
                _ if self.restrict(clause, choices)? => {}
                _ => return Ok(false),
            }
        }
        Ok(true)
    }

    /// Runs `work`, and from then on takes what it needs as a fact.
    fn assuming<T>(
        &mut self,
        work: impl FnOnce(&mut World<'b>, &mut Scope<'b>) -> Result<T>,
    ) -> Result<T> {
        let (result, needs) = self.world.checking(|world| work(world, &mut self.scope))?;
        needs.into_iter().for_each(|need| self.world.math.assume(need.condition));
        Ok(result)
    }

    /// Follows a clause that says which cases there are. False if this is not one.
    fn restrict(&mut self, clause: &'b Clause, choices: &mut Choices) -> Result<bool> {
        match clause {
            Clause::For(name, range) => match self.choose(name, range, choices)? {
                Some(value) => self.scope.set(name, value),
                None => return Ok(false),
            },
            Clause::If(test) => match self.assuming(|world, scope| world.condition(test, scope))? {
                Formula::Constant(false) => return Ok(false),
                condition => self.world.math.assume(condition),
            },
            Clause::Where(target, value) => {
                self.assuming(|world, scope| world.assign(target, value, scope))?
            }
            _ => {}
        }
        Ok(true)
    }

    /// A side computation of the right side, which has to be defined wherever the left side is.
    fn compute(&mut self, target: &'b Target, value: &Expr) -> Result<()> {
        match (
            self.world.checking(|world| world.assign(target, value, &mut self.scope)),
            &mut self.needs,
        ) {
            (Ok(((), more)), Ok(needs)) => needs.extend(more),
            (Err(Fault::Undefined(why)), needs) => *needs = Err(why),
            (other, _) => drop(other?),
        }
        Ok(())
    }

    fn choose(
        &mut self,
        name: &str,
        range: &Range,
        choices: &mut Choices,
    ) -> Result<Option<Value>> {
        let data = match range {
            Range::Array => {
                let rank = chosen!(choices.rank());
                let shape = chosen!(self.items(name, Item::Length, rank, choices));
                return self.array(name, shape).map(Some);
            }
            Range::Shaped(shape) => return self.shaped(name, shape).map(Some),
            Range::Rank => Data::scalar(chosen!(choices.rank())),
            Range::One(item) => {
                Data { shape: Vec::new(), items: chosen!(self.items(name, *item, 1, choices)) }
            }
            Range::Several(item, count) => {
                let count = self
                    .assuming(|world, scope| world.integers(count, scope))?
                    .number("a count of items")?;
                let count = chosen!(usize::try_from(count).ok());
                self.world.check_rank(count)?;
                Data::vector(chosen!(self.items(name, *item, count, choices)))
            }
            Range::Subscript(length) => chosen!(self.subscript(name, length, choices)?),
            Range::Axis(of) | Range::Transpose(of) | Range::Merge(of) => {
                let array = self.assuming(|world, scope| world.term(of, scope))?;
                let axes = chosen!(axes(range, &array, choices)?);
                let axes =
                    Data::integers(axes.into_iter().map(|axis| axis as i64 + self.world.origin));
                if matches!(range, Range::Axis(_)) {
                    Data { shape: Vec::new(), ..axes }
                } else {
                    axes
                }
            }
            Range::Subarray(of) | Range::Section(of) | Range::Position(of) => {
                let array = self.assuming(|world, scope| world.term(of, scope))?;
                chosen!(self.selection(name, range, array, choices)?)
            }
        };
        Ok(Some(Value::Data(data)))
    }

    fn shaped(&mut self, name: &str, shape: &Expr) -> Result<Value> {
        let shape = self.assuming(|world, scope| {
            let shape = world.integers(shape, scope)?.items;
            let lengths = shape.iter().map(|length| Formula::at_most(&Linear::default(), length));
            world.require(Formula::all(lengths), "a length must not be negative")?;
            world.check_rank(shape.len()).map(|()| shape)
        })?;
        self.array(name, shape)
    }

    fn array(&mut self, name: &str, shape: Vec<Linear>) -> Result<Value> {
        // An APL name has no primes.
        let name = name.replace('\'', "∆");
        self.given.push((name.clone(), Data::vector(shape.clone())));
        self.world.array(&name, shape).map(Value::Array)
    }

    fn items(
        &mut self,
        name: &str,
        item: Item,
        count: usize,
        choices: &mut Choices,
    ) -> Option<Vec<Linear>> {
        let (math, most) = (&mut self.world.math, Linear::from(choices.bounds.length));
        let one = |_| match item {
            Item::Integer => choices.integer(math, name, &-&most, &most),
            Item::Length => choices.length(math, name, &most),
            Item::Boolean => choices.pick(2).map(Linear::from),
        };
        (0..count).map(one).collect()
    }

    fn subscript(
        &mut self,
        name: &str,
        length: &Expr,
        choices: &mut Choices,
    ) -> Result<Option<Data>> {
        if choices.symbols().is_some() {
            fail!(Outside, "a vector of subscripts of any length is outside the fragment");
        }
        let length = self.assuming(|world, scope| world.integers(length, scope))?.single()?.clone();
        let (first, last) = (Linear::from(self.world.origin), &length + (self.world.origin - 1));
        let shape = Vec::from_iter(
            chosen!(choices.pick(choices.bounds.length as usize + 2)).checked_sub(1),
        );
        let items = (0..shape.iter().product())
            .map(|_| choices.integer(&mut self.world.math, name, &first, &last));
        Ok(items.collect::<Option<_>>().map(|items| Data { shape, items }))
    }

    /// A subarray matrix, a cross-section matrix or a position, within the bounds of `array`.
    fn selection(
        &mut self,
        name: &str,
        range: &Range,
        array: Term,
        choices: &mut Choices,
    ) -> Result<Option<Data>> {
        let (math, first) = (&mut self.world.math, Linear::from(self.world.origin));
        let mut items = Vec::new();
        for length in &array.shape {
            let end = &first + length;
            if matches!(range, Range::Subarray(_)) {
                let taken = chosen!(choices.length(math, name, length));
                // An empty interval is the same wherever it starts.
                let last = if taken.constant() == Some(0) { first.clone() } else { &end - &taken };
                let least = chosen!(choices.integer(math, name, &first, &last));
                items.extend([taken, least, chosen!(choices.pick(2)).into()]);
                continue;
            }
            let is_fixed = matches!(range, Range::Position(_)) || chosen!(choices.pick(2)) == 1;
            items.extend(matches!(range, Range::Section(_)).then(|| i64::from(is_fixed).into()));
            items.push(if is_fixed {
                chosen!(choices.integer(math, name, &first, &(&end - 1)))
            } else {
                Linear::default()
            });
        }
        let (kind, data) = match range {
            Range::Subarray(_) => (Kind::Subarray, Data::matrix(3, items)),
            Range::Section(_) => (Kind::Section, Data::matrix(2, items)),
            _ => (Kind::Element, Data::vector(items)),
        };
        let op = crate::term::Op::new(kind, &[], vec![data.clone()]);
        self.assuming(|world, _| world.build(op, vec![array]))?;
        Ok(Some(data))
    }

    /// The right side and all that it needs, or why it has no value.
    pub(super) fn right(&mut self) -> Result<std::result::Result<(Term, Vec<Need>), String>> {
        let earlier = match std::mem::replace(&mut self.needs, Ok(Vec::new())) {
            Ok(needs) => needs,
            Err(why) => return Ok(Err(why)),
        };
        match self.world.checking(|world| world.term(&self.rule.right, &self.scope)) {
            Ok((term, needs)) => Ok(Ok((term, earlier.into_iter().chain(needs).collect()))),
            Err(Fault::Undefined(why)) => Ok(Err(why)),
            Err(fault) => Err(fault),
        }
    }

    /// A case without symbols, ready to run.
    pub(super) fn instance(mut self) -> Result<Option<Instance>> {
        let mut side = |expr| match spell(&mut self.world, expr, &self.scope, Purpose::Running) {
            Err(Fault::Undefined(why)) => Ok(Err(why)),
            other => other.map(|text| Ok(text.to_string())),
        };
        let left = chosen!(side(&self.rule.left)?.ok());
        let right = match &self.needs {
            Ok(_) => side(&self.rule.right)?,
            Err(why) => Err(why.clone()),
        };
        let evaluated = self.world.checking(|world| world.evaluate(&self.rule.right, &self.scope));
        let is_misshapen = matches!(evaluated, Err(Fault::Undefined(_)));
        let (origin, parameters, arrays) = (self.world.origin, self.parameters(), self.arrays()?);
        Ok(Some(Instance { origin, parameters, arrays, left, right, is_misshapen }))
    }

    /// The variables that the rule's `for` clauses declare.
    fn variables(&self) -> impl Iterator<Item = (&str, &Value)> {
        self.rule.clauses.iter().filter_map(|clause| match clause {
            Clause::For(name, _) => Some((name.as_str(), self.scope.get(name).ok()?)),
            _ => None,
        })
    }

    fn parameters(&self) -> Vec<(String, String)> {
        let function =
            |letter: &char| (letter.to_string(), self.scope.function(*letter).to_string());
        let integers = self.variables().filter_map(|(name, value)| match value {
            Value::Data(data) => Some((name.to_owned(), data.text().to_string())),
            _ => None,
        });
        self.rule.letters.iter().map(function).chain(integers).collect()
    }

    fn arrays(&self) -> Result<Vec<(String, Vec<i64>)>> {
        let numbers =
            |(name, shape): &(String, Data)| Ok((name.clone(), shape.numbers("a shape")?));
        self.given.iter().map(numbers).collect()
    }
}

fn bound_name(clause: &Clause) -> Option<&str> {
    match clause {
        Clause::For(name, _)
        | Clause::Where(
            Target::Whole(name) | Target::Column(name, _) | Target::Cells(name, _),
            _,
        ) => Some(name),
        _ => None,
    }
}

/// An axis of `array`, or a left argument for its transpose, counted from 0. A transpose's result
/// stays within the bound on ranks.
fn axes(range: &Range, array: &Term, choices: &mut Choices) -> Result<Option<Vec<usize>>> {
    let (rank, highest) = (array.rank(), choices.bounds.rank);
    Ok(match range {
        Range::Axis(_) => choices.pick(rank).map(|axis| vec![axis]),
        Range::Merge(_) if *array.kind() != Kind::Outer => {
            fail!(Malformed, "`merge of` needs an outer product")
        }
        Range::Merge(_) => merge(array.operands[0].rank(), array.operands[1].rank(), choices)
            .filter(|axes| axes.iter().all(|axis| *axis < highest)),
        _ if rank == 0 => Some(Vec::new()),
        _ => {
            let result_rank = 1 + chosen!(choices.pick(rank.min(highest)));
            let axes: Option<Vec<_>> = (0..rank).map(|_| choices.pick(result_rank)).collect();
            axes.filter(|axes| (0..result_rank).all(|axis| axes.contains(&axis)))
        }
    })
}

/// Gives each axis of the result to the left operand, to the right, or to both.
fn merge(left_rank: usize, right_rank: usize, choices: &mut Choices) -> Option<Vec<usize>> {
    let (mut left, mut right) = (Vec::new(), Vec::new());
    for axis in 0.. {
        let (to_left, to_right) = match (left.len() < left_rank, right.len() < right_rank) {
            (false, false) => break,
            (true, true) => [(true, false), (false, true), (true, true)][choices.pick(3)?],
            only => only,
        };
        left.extend(to_left.then_some(axis));
        right.extend(to_right.then_some(axis));
    }
    Some([left, right].concat())
}
