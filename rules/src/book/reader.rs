//! Reads a rule file, and checks that each name has a value before it is used.

use super::section::Section;
use super::{Book, Clause, Helper, Item, Operator, Range, Rule, Target};
use crate::fault::{Fault, Result, fail};
use crate::pattern::Pattern;
use crate::syntax::{self, Dialect, Expr, excerpt, is_letter, is_name};

const VERSION: &str = "1";
const MOST_CLAUSES: usize = 100;
const RANGES: &str = "array, array shaped S, operand, rank, integer, length, boolean, integers N, \
    lengths N, booleans N, axis of M, transpose of M, merge of M, subarray of M, section of M, \
    position in M, subscript to N and subscripts to N";
/// The words that start an entry.
const ENTRIES: [&str; 7] = ["rule", "function", "operator", "identity", "laws", "search", "tests"];

struct Line<'a> {
    place: String,
    keyword: &'a str,
    rest: &'a str,
}

struct Reader<'a> {
    book: &'a mut Book,
    functions: Vec<String>,
    /// The names that have a value so far in the current entry.
    bound: Vec<String>,
    nesting: usize,
    /// The place in the book of the file's first rule.
    first_rule: usize,
    section: Section,
}

/// Adds a file's entries to the book. Only the operators' own file may define `operators`.
pub(super) fn read(
    book: &mut Book,
    (name, text): (&str, &str),
    operators: bool,
    nesting: usize,
) -> Result<()> {
    let lines: Vec<Line> =
        text.lines().zip(1..).filter_map(|(text, n)| line(name, n, text)).collect();
    match lines.first() {
        Some(Line { keyword: "version", rest: VERSION, .. }) => {}
        Some(Line { keyword: "version", rest, place }) => {
            fail!(Malformed, "{place}: this release reads version {VERSION}, not {}", excerpt(rest))
        }
        _ => fail!(Malformed, "{name}:1: a rule file starts with `version {VERSION}`"),
    }
    let helpers = book.functions.iter().map(|helper| helper.name.clone());
    let functions = helpers.chain(["J".into(), "VIEW".into()]).collect();
    let first_rule = book.rules.len();
    let section = Section::default();
    let mut reader = Reader { book, functions, bound: Vec::new(), nesting, first_rule, section };
    let opens = |line: &Line| ENTRIES.contains(&line.keyword);
    for entry in lines[1..].chunk_by(|_, next| !opens(next)) {
        let head = &entry[0];
        let body = &entry[1..];
        reader.bound.clear();
        match head.keyword {
            "rule" => reader.rule(head, body)?,
            "operator" if operators => reader.operator(head, body)?,
            "function" if body.is_empty() => at(head, reader.function(head.rest))?,
            "identity" if operators => at(head, reader.identity(head.rest))?,
            "function" => fail!(Malformed, "{}: a function has one line only", body[0].place),
            "laws" | "search" | "tests" if body.is_empty() => {
                at(head, reader.section.read(head.keyword, head.rest))?
            }
            "laws" | "search" | "tests" => {
                fail!(Malformed, "{}: `{}` goes before a rule, not in it", head.place, head.keyword)
            }
            other => fail!(
                Malformed,
                "{}: expected `rule` or `function`, not `{}`",
                head.place,
                excerpt(other)
            ),
        }
    }
    Ok(())
}

fn line<'a>(file: &str, number: usize, text: &'a str) -> Option<Line<'a>> {
    let text = text.split('⍝').next()?.trim();
    if text.is_empty() || text.starts_with("---") {
        return None;
    }
    let (keyword, rest) = text.split_once(char::is_whitespace).unwrap_or((text, ""));
    Some(Line { place: format!("{file}:{number}"), keyword, rest: rest.trim() })
}

/// Names the line in a fault. Text that cannot be read makes the file faulty, whatever the cause.
fn at<T>(line: &Line, result: Result<T>) -> Result<T> {
    result.map_err(|fault| match fault.within(&line.place) {
        Fault::Outside(message) => Fault::Malformed(message),
        other => other,
    })
}

fn split<'a>(text: &'a str, marks: &[char], form: &str) -> Result<(&'a str, &'a str)> {
    match text.split_once(marks) {
        Some((before, after)) => Ok((before.trim(), after.trim())),
        None => fail!(Malformed, "expected `{form}`"),
    }
}

/// The letters for functions that a text uses: those that stand alone.
fn letters(text: &str) -> impl Iterator<Item = char> {
    let words = text.split(|next: char| !next.is_ascii_alphanumeric());
    words.filter_map(|word| word.parse().ok()).filter(|letter| is_letter(*letter))
}

/// The letter and its functions, if the clause is like `for f: one of + ×`.
fn function_range(keyword: &str, text: &str) -> Result<Option<(char, Vec<char>)>> {
    let Some((name, range)) = text.split_once(':').filter(|_| keyword == "for") else {
        return Ok(None);
    };
    let Some(glyphs) = range.trim().strip_prefix("one of") else { return Ok(None) };
    let glyphs: Vec<char> = glyphs.chars().filter(|glyph| !glyph.is_whitespace()).collect();
    let are_scalar = glyphs.iter().all(|glyph| syntax::SCALAR_GLYPHS.contains(*glyph));
    match name.trim().parse() {
        Ok(letter) if is_letter(letter) && are_scalar && !glyphs.is_empty() => {
            Ok(Some((letter, glyphs)))
        }
        _ => fail!(Malformed, "expected a letter and scalar functions, as in `for f: one of + ×`"),
    }
}

impl Reader<'_> {
    fn parse(&self, text: &str) -> Result<Expr> {
        let expr = syntax::parse(text, Dialect::Rule(&self.functions), self.nesting);
        expr.map_err(|fault| fault.within(&format!("in `{}`", excerpt(text))))
    }

    fn require_bound(&self, expr: &Expr) -> Result<()> {
        match expr.names().into_iter().find(|name| !self.bound.iter().any(|known| known == name)) {
            Some(name) => {
                fail!(Malformed, "`{name}` has no value here; give it a `for` or a `where`")
            }
            None => Ok(()),
        }
    }

    fn expression(&self, text: &str) -> Result<Expr> {
        let expr = self.parse(text)?;
        self.require_bound(&expr)?;
        Ok(expr)
    }

    fn variable(&self, text: &str) -> Result<String> {
        match self.parse(text) {
            Ok(Expr::Name(name)) if name == text => Ok(name),
            _ if is_name(text) => fail!(Malformed, "`{text}` is reserved; choose another name"),
            _ => fail!(Malformed, "`{}` is not a name", excerpt(text)),
        }
    }

    fn function(&mut self, text: &str) -> Result<()> {
        const FORM: &str = "function NAME ARGUMENT ← EXPRESSION";
        let (head, body) = split(text, &['←'], FORM)?;
        let (name, parameter) = split(head, &[' ', '\t'], FORM)?;
        let name = self.variable(name)?;
        let parameter = self.variable(parameter)?;
        self.bound.push(parameter.clone());
        let body = self.expression(body)?;
        self.functions.push(name.clone());
        self.book.functions.push(Helper { name, parameter, body });
        Ok(())
    }

    fn identity(&mut self, text: &str) -> Result<()> {
        let (value, glyphs) = split(text, &[':'], "identity NUMBER: FUNCTIONS")?;
        let Ok(value) = value.parse() else { fail!(Malformed, "`{value}` is not an integer") };
        let glyphs = glyphs.chars().filter(|glyph| !glyph.is_whitespace());
        self.book.identities.extend(glyphs.map(|glyph| (glyph, value)));
        Ok(())
    }

    fn operator(&mut self, head: &Line, body: &[Line]) -> Result<()> {
        let form = at(head, self.parse(head.rest))?;
        let Some(pattern) = Pattern::of(&form) else {
            fail!(Malformed, "{}: this is not an operator of the fragment", head.place)
        };
        self.bound = form.names().into_iter().chain(["L"]).map(String::from).collect();
        let mut clauses = Vec::new();
        for line in body {
            clauses.extend(at(line, self.operator_clauses(line))?);
        }
        self.book.operators.push(Operator { pattern, clauses });
        Ok(())
    }

    fn operator_clauses(&mut self, line: &Line) -> Result<Vec<Clause>> {
        Ok(vec![match line.keyword {
            "shape" => Clause::Shape(self.expression(line.rest)?),
            "element" => Clause::Element(self.expression(line.rest)?),
            "needs" => {
                let (reason, condition) = split(line.rest, &[':'], "needs REASON: CONDITION")?;
                Clause::Needs(reason.into(), self.expression(condition)?)
            }
            _ => return line.rest.split('⋄').map(|part| self.clause(line.keyword, part)).collect(),
        }])
    }

    fn rule(&mut self, head: &Line, body: &[Line]) -> Result<()> {
        let mut rule = at(head, self.heading(head))?;
        for line in body {
            if (line.keyword, line.rest) == ("tested", "only") {
                rule.tested_only = true;
                continue;
            }
            for part in line.rest.split('⋄') {
                match at(line, function_range(line.keyword, part))? {
                    Some(range) => rule.functions.push(range),
                    None => rule.clauses.push(at(line, self.clause(line.keyword, part))?),
                }
            }
            rule.letters.extend(letters(line.rest));
            if rule.clauses.len() > MOST_CLAUSES {
                fail!(Malformed, "{}: a rule may have {MOST_CLAUSES} clauses at most", line.place);
            }
        }
        rule.letters.sort_unstable();
        rule.letters.dedup();
        at(head, self.require_bound(&rule.left).and(self.require_bound(&rule.right)))?;
        self.book.rules.push(rule);
        Ok(())
    }

    fn heading(&self, head: &Line) -> Result<Rule> {
        const FORM: &str = "rule NAME: LEFT ↔ RIGHT";
        let (name, statement) = split(head.rest, &[':'], FORM)?;
        let (left, right) = split(statement, &['⇒', '↔'], FORM)?;
        if name.is_empty() || name.contains(char::is_whitespace) {
            fail!(Malformed, "a rule's name is one word");
        }
        if let Some(earlier) = self.book.rules[self.first_rule..].iter().find(|r| r.name == name) {
            fail!(Malformed, "there is already a rule {name}, at {}", earlier.place);
        }
        Ok(Rule {
            name: name.into(),
            statement: statement.into(),
            place: head.place.clone(),
            left: self.parse(left)?,
            right: self.parse(right)?,
            is_directed: statement.contains('⇒'),
            clauses: Vec::new(),
            letters: letters(statement).collect(),
            functions: Vec::new(),
            laws: self.section.laws,
            stage: self.section.stage,
            standardizes: false,
            is_built_in: false,
            tested_only: false,
            is_tested_lightly: self.section.is_tested_lightly,
        })
    }

    fn clause(&mut self, keyword: &str, text: &str) -> Result<Clause> {
        match keyword {
            "for" => self.declaration(text),
            "if" => self.expression(text.trim()).map(Clause::If),
            "where" => self.assignment(text),
            other => fail!(
                Malformed,
                "expected `for`, `if`, `where` or `tested only`, not `{}`",
                excerpt(other)
            ),
        }
    }

    fn declaration(&mut self, text: &str) -> Result<Clause> {
        let (name, range) = split(text, &[':'], "for NAME: RANGE")?;
        let name = self.variable(name)?;
        let range = self.range(range)?;
        if self.bound.contains(&name) {
            fail!(Malformed, "`{name}` already has a value");
        }
        self.bound.push(name.clone());
        Ok(Clause::For(name, range))
    }

    fn range(&self, text: &str) -> Result<Range> {
        type Build = fn(Expr) -> Range;
        let ranges: [(&str, Build); 12] = [
            ("array shaped", Range::Shaped),
            ("integers", |count| Range::Several(Item::Integer, count)),
            ("lengths", |count| Range::Several(Item::Length, count)),
            ("booleans", |count| Range::Several(Item::Boolean, count)),
            ("axis of", Range::Axis),
            ("transpose of", Range::Transpose),
            ("merge of", Range::Merge),
            ("subarray of", Range::Subarray),
            ("section of", Range::Section),
            ("position in", Range::Position),
            ("subscript to", Range::Subscript),
            ("subscripts to", Range::Subscripts),
        ];
        let text = text.split_whitespace().collect::<Vec<_>>().join(" ");
        let found =
            ranges.iter().find_map(|(words, build)| Some((text.strip_prefix(words)?, build)));
        Ok(match (text.as_str(), found) {
            ("array", _) => Range::Array,
            ("operand", _) => Range::Operand,
            ("rank", _) => Range::Rank,
            ("integer", _) => Range::One(Item::Integer),
            ("length", _) => Range::One(Item::Length),
            ("boolean", _) => Range::One(Item::Boolean),
            (_, Some((argument, build))) => build(self.expression(argument.trim())?),
            _ => fail!(Malformed, "`{}` is not a range; they are {RANGES}", excerpt(&text)),
        })
    }

    fn assignment(&mut self, text: &str) -> Result<Clause> {
        let (target, value) = split(text, &['←'], "where NAME ← EXPRESSION")?;
        let value = self.expression(value)?;
        let target = match self.parse(target)? {
            Expr::Name(name) => Target::Whole(name),
            Expr::Column(name, column) => Target::Column(name, column),
            _ => match self.expression(target)? {
                Expr::Index(array, subscripts) => match *array {
                    Expr::Name(name) => Target::Cells(name, subscripts),
                    _ => fail!(Malformed, "only a name takes subscripts on the left of `←`"),
                },
                _ => fail!(Malformed, "the left of `←` is a name, a column or a subscripted name"),
            },
        };
        self.bound.push(target.name().into());
        Ok(Clause::Where(target, value))
    }
}
