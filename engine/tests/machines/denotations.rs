//! Random function denotations. They are typed, so that most runs last.

use crate::dice::Dice;

/// The parameters in scope, by what they stand for.
#[derive(Clone, Default)]
pub struct Scope {
    pub ints: Vec<String>,
    pub trees: Vec<String>,
    pub heads: Vec<String>,
    /// Those that name a node, which a pointer may lead to.
    pub nodes: Vec<String>,
    /// The trees that have been used, and so must be small.
    pub used: Vec<String>,
    names: usize,
}

impl Scope {
    pub fn fresh(&mut self) -> String {
        self.names += 1;
        format!("p{}", self.names)
    }

    /// Fills holes: `#` an integer, `%` a tree, `?` a condition, `^` a list, `Q` a new name.
    fn fill(&mut self, dice: &mut Dice, forms: &[&str], depth: usize) -> String {
        let (form, local) = (*dice.pick(forms), self.fresh());
        let hole = |c| match c {
            '#' => self.int(dice, depth - 1),
            '%' => self.tree(dice, depth - 1),
            '?' => self.condition(dice, depth - 1),
            '^' => self.list(dice, depth - 1),
            'Q' => local.clone(),
            c => c.to_string(),
        };
        form.chars().map(hole).collect()
    }

    pub fn int(&mut self, dice: &mut Dice, depth: usize) -> String {
        if depth == 0 || dice.one_in(3) {
            let known = dice.maybe(&self.ints).filter(|_| !dice.one_in(4)).cloned();
            return known.unwrap_or_else(|| dice.below(4).to_string());
        }
        let forms = [
            "mod(# + #, 11)",
            "rem(# - #, 5)",
            "mod(# * 4611686018427387904 * #, 13)",
            "quot(#, 2)",
            "abs(-#)",
            "int(# / 2)",
            "floor(# * 0.5)",
            "weight(%)",
            "size(^)",
            "total(^, 0)",
            "(if ? then # else #)",
            "(if % is num(Q: Int) then Q else #)",
            "mod(sum(Q * Q for Q in range(mod(#, 5))), 9)",
            "[#, #][1]",
            "count_down(box(mod(#, 3)) EXEC)[0]",
            "size(\"{#}\")",
            "said(#)",
            "counted(#)",
            "heard(read_line())",
            "long(#)[mod(#, 9)]",
            "round(min(# / 2.0, #) + max(#, 1.5))",
            "ceiling(mod(real(#), 2.5) - abs(-0.5 * #))",
            "size([Q for Q in long(#) if counted(Q) > #])",
        ];
        self.fill(dice, &forms, depth)
    }

    pub fn tree(&mut self, dice: &mut Dice, depth: usize) -> String {
        if depth == 0 || dice.one_in(3) {
            let known = dice.maybe(&self.trees).filter(|_| !dice.one_in(5)).cloned();
            self.used.extend(known.clone());
            return known
                .unwrap_or_else(|| dice.pick(&["k", "m", "num(1)", "\"t\"", "7"]).to_string());
        }
        if let Some(head) = dice.maybe(&self.heads).filter(|_| dice.one_in(6)).cloned() {
            return format!("${head}({})", self.tree(dice, depth - 1));
        }
        let forms = [
            "f(%, %)",
            "g(%)",
            "h(^.., %)",
            "h(g(Q) for Q in ^)",
            "num(#)",
            "#",
            "^",
            "mirror(%)",
            "bump(%, #)",
            "push(%, #)",
            "value(%)",
            "tidy(g(%))",
            "(g(%) red)",
            "(g(k) at %)",
            "(if ? then % else %)",
            "parse(Tree, \"g {abs(#)}\")",
        ];
        self.fill(dice, &forms, depth)
    }

    pub fn list(&mut self, dice: &mut Dice, depth: usize) -> String {
        let forms = [
            "parts(%)",
            "[%, #]",
            "(^ ++ [#])",
            "[Q for Q in ^ if Q != %]",
            "[Q for num(Q) in ^]",
            "[Q for _ in range(2) where [Q, ..] = ^]",
            "[Q + 1 for Q in range(1, mod(#, 4))]",
            "slice([#, #, %], 1, 3)",
            "reverse(^)",
            "slice([Q + # for Q in long(#)], 2, 5)",
            "put([#, %, #], mod(#, 3), %)",
        ];
        self.fill(dice, if depth == 0 { &forms[..1] } else { &forms }, depth.max(1))
    }

    pub fn condition(&mut self, dice: &mut Dice, depth: usize) -> String {
        let forms = [
            "(# < #)",
            "(# >= #)",
            "(# != #)",
            "(% == %)",
            "(% is Int)",
            "(% is f(Q, Q))",
            "(% is _(.., num(Q: Int), ..) and Q > #)",
            "(? and ?)",
            "(? or not ?)",
            "any(Q is k for Q in ^)",
            "all(weight(Q) < # for Q in ^)",
            "any(Q == # for Q in long(#))",
            "(# * 0.5 <= #)",
            "whole(# / 2.0)",
        ];
        self.fill(dice, if depth == 0 { &forms[..6] } else { &forms }, depth.max(1))
    }
}
