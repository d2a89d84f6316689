//! The basic functions: what a definition takes as known.

mod algebraic;
mod arithmetic;
mod decimal;
mod io;
mod number;
mod text;
mod tree;

use crate::state::{Outcome, State};
use coppice_base::failure::Failure;
use coppice_base::limits::Limit;
use coppice_base::source::Span;
use coppice_forest::Forest;
use coppice_forest::value::Value;
use coppice_notation::model::Basic;
use std::cmp::Ordering;

/// Why a function gave no value. It leaves its arguments as they were, for the message.
enum Refusal {
    /// What the arguments should have been.
    Needs(&'static str),
    Limit(Limit),
    Io(std::io::Error),
}

type Applied<T = Value> = Result<T, Refusal>;

impl From<Limit> for Refusal {
    fn from(limit: Limit) -> Refusal {
        Refusal::Limit(limit)
    }
}

impl From<std::io::Error> for Refusal {
    fn from(error: std::io::Error) -> Refusal {
        Refusal::Io(error)
    }
}

/// An argument in a message is cut after this many characters.
const WIDEST: usize = 120;

/// The arguments are the callee's to take. `span` is the call, for a fault.
#[inline]
pub fn call(
    function: Basic,
    arguments: &mut [Value],
    state: &mut State,
    span: Span,
) -> Outcome<Value> {
    match arguments {
        [a, b] => arithmetic::on_machine_numbers(function, a, b),
        _ => None,
    }
    .map_or_else(|| call_otherwise(function, arguments, state, span), Ok)
}

/// The value for two arguments, if it can be had without allocating.
#[inline(always)]
pub fn quickly(function: Basic, a: &Value, b: &Value, forest: &Forest) -> Option<Value> {
    match (function, a, b) {
        (Basic::Child, _, &Value::Int(at)) => forest.children(a).get(at as usize).cloned(),
        _ => arithmetic::on_machine_numbers(function, a, b),
    }
}

#[inline(never)]
fn call_otherwise(
    function: Basic,
    given: &mut [Value],
    state: &mut State,
    span: Span,
) -> Outcome<Value> {
    apply(function, given, state).map_err(|refusal| explain(function, refusal, given, state, span))
}

#[inline]
fn apply(function: Basic, arguments: &mut [Value], state: &mut State) -> Applied {
    use Basic::{
        Abs, Add, Append, Ceiling, Child, Count, Degree, Denominator, Digits, Div, Divide, Equal,
        Finite, Fixed, Floor, Gcd, General, Greater, GreaterOrEqual, Head, Height, Indeterminate,
        Int, Less, LessOrEqual, Line, Max, Min, Mod, Multiply, Negate, NotEqual, Numerator,
        PeekChar, Pow, Put, Quot, Range, ReadChar, ReadLine, Real, Rem, Round, Sign, Size, Slice,
        Subtract, Terms, Whole, Write,
    };
    match (function, arguments) {
        (Equal, [a, b]) => Ok(Value::bool(state.forest.equal(a, b))),
        (NotEqual, [a, b]) => Ok(Value::bool(!state.forest.equal(a, b))),
        (Less, [a, b]) => Ok(Value::bool(order(a, b)?.is_some_and(Ordering::is_lt))),
        (LessOrEqual, [a, b]) => Ok(Value::bool(order(a, b)?.is_some_and(Ordering::is_le))),
        (Greater, [a, b]) => Ok(Value::bool(order(a, b)?.is_some_and(Ordering::is_gt))),
        (GreaterOrEqual, [a, b]) => Ok(Value::bool(order(a, b)?.is_some_and(Ordering::is_ge))),
        (Min, [a, b]) => extreme(a, b, Ordering::Greater),
        (Max, [a, b]) => extreme(a, b, Ordering::Less),
        (Add | Subtract | Multiply | Divide | Div | Mod | Quot | Rem | Pow | Gcd, [a, b]) => {
            arithmetic::binary(function, a, b, &mut state.meter)
        }
        (Int | Real, [t]) if t.as_text().is_some() => decimal::read(function, t, &mut state.meter),
        (Negate | Abs | Sign | Floor | Ceiling | Round | Int | Real | Finite | Whole, [x]) => {
            arithmetic::unary(function, x)
        }
        (Digits | Fixed | General, [x, n]) => decimal::write(function, x, n, &mut state.meter),
        (Indeterminate | Numerator | Denominator | Terms | Degree | Height, arguments) => {
            algebraic::apply(function, arguments)
        }
        (Size | Slice | Append, arguments @ [_, ..]) if is_tree(&arguments[0]) => {
            tree::apply(function, arguments, state)
        }
        (Child | Head | Put | Range | Basic::Value | Line | Basic::SourceLine, arguments) => {
            tree::apply(function, arguments, state)
        }
        (Basic::MissingField, _) => Err(Refusal::Needs("a tree with that field")),
        (Basic::Fault | Basic::Warning, [message, place @ ..]) => {
            state.complain(function == Basic::Fault, message, place.first());
            Ok(Value::NIL)
        }
        (Write | ReadLine | ReadChar | PeekChar | Count | Basic::Now, given) => {
            io::apply(function, given, state)
        }
        (_, arguments) => match (arithmetic::real_function(function), &*arguments) {
            (Some(compute), [x]) => Ok(Value::real(compute(number::real(x)?))),
            _ => text::apply(function, arguments, state),
        },
    }
}

#[cold]
fn explain(
    function: Basic,
    refusal: Refusal,
    arguments: &[Value],
    state: &State,
    span: Span,
) -> Failure {
    match refusal {
        Refusal::Limit(limit) => state.limit(limit),
        Refusal::Io(error) => error.into(),
        Refusal::Needs(what) => {
            let shown: Vec<String> = arguments.iter().map(|x| brief(state.show(x))).collect();
            let (name, shown) = (function.spelling(), shown.join(", "));
            state.fault(format!("`{name}` needs {what}, but was given {shown}"), span)
        }
    }
}

fn brief(mut shown: String) -> String {
    if let Some((end, _)) = shown.char_indices().nth(WIDEST) {
        shown.replace_range(end.., "..");
    }
    shown
}

fn is_tree(value: &Value) -> bool {
    matches!(value, Value::Leaf(_) | Value::Tree(_) | Value::Node(_))
}

/// `None` if either is NaN.
fn order(a: &Value, b: &Value) -> Applied<Option<Ordering>> {
    if number::is_number(a) && number::is_number(b) {
        return Ok(number::compare(a, b));
    }
    if let (Value::Char(a), Value::Char(b)) = (a, b) {
        return Ok(Some(a.get().cmp(&b.get())));
    }
    let texts = a.as_text().zip(b.as_text()).ok_or(Refusal::Needs("two numbers or two texts"))?;
    Ok(Some(texts.0.cmp(&texts.1)))
}

/// The first, unless it stands in this order to the second.
fn extreme(a: &mut Value, b: &mut Value, loses: Ordering) -> Applied {
    Ok(match order(a, b)? {
        None => Value::real(f64::NAN),
        Some(order) if order == loses => b.take(),
        Some(_) => a.take(),
    })
}

/// A position or a count, if it is one and is at most `most`.
fn natural(value: &Value, most: usize) -> Option<usize> {
    match *value {
        Value::Int(n) => usize::try_from(n).ok().filter(|&n| n <= most),
        _ => None,
    }
}

fn count(n: usize) -> Value {
    Value::Int(n as i64)
}
