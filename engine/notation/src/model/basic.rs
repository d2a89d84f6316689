//! Which basic functions there are.

macro_rules! basic_functions {
    ($($variant:ident $name:literal $least:literal $most:literal,)*) => {
        /// An operator of the notation, or a function that a definition calls by name.
        #[derive(Clone, Copy, Debug, PartialEq, Eq)]
        pub enum Basic {
            /// `a + b`
            Add,
            /// `a - b`
            Subtract,
            /// `a * b`
            Multiply,
            /// `a / b`
            Divide,
            /// `-a`
            Negate,
            /// `a == b`
            Equal,
            /// `a != b`
            NotEqual,
            /// `a < b`
            Less,
            /// `a <= b`
            LessOrEqual,
            /// `a > b`
            Greater,
            /// `a >= b`
            GreaterOrEqual,
            /// `a ++ b`
            Append,
            /// `t[i]`
            Child,
            /// A text with values in it: any number of arguments, each as `text` shows it.
            Interpolate,
            /// Fails, since the tree lacks the field of that name.
            MissingField,
            /// `FAULT message at tree`
            Fault,
            /// `WARNING message at tree`
            Warning,
            $(#[doc = concat!("`", $name, "`")] $variant,)*
        }

        impl Basic {
            /// Every function that a definition calls by name, with its least and most arguments.
            pub const NAMED: &[(&str, Basic, usize, usize)] =
                &[$(($name, Basic::$variant, $least, $most),)*];

            /// Its name or its operator.
            pub fn spelling(self) -> &'static str {
                match self {
                    Basic::Add => "+",
                    Basic::Subtract | Basic::Negate => "-",
                    Basic::Multiply => "*",
                    Basic::Divide => "/",
                    Basic::Equal => "==",
                    Basic::NotEqual => "!=",
                    Basic::Less => "<",
                    Basic::LessOrEqual => "<=",
                    Basic::Greater => ">",
                    Basic::GreaterOrEqual => ">=",
                    Basic::Append => "++",
                    Basic::Child => "[]",
                    Basic::Interpolate => "{}",
                    Basic::MissingField => ".",
                    Basic::Fault => "FAULT",
                    Basic::Warning => "WARNING",
                    $(Basic::$variant => $name,)*
                }
            }
        }
    };
}

// The first argument of `Count` is the counter's position in `State::counters`.
basic_functions! {
    Div "div" 2 2,
    Mod "mod" 2 2,
    Quot "quot" 2 2,
    Rem "rem" 2 2,
    Pow "pow" 2 2,
    Abs "abs" 1 1,
    Sign "sign" 1 1,
    Min "min" 2 2,
    Max "max" 2 2,
    Gcd "gcd" 2 2,
    Floor "floor" 1 1,
    Ceiling "ceiling" 1 1,
    Round "round" 1 1,
    Int "int" 1 1,
    Real "real" 1 1,
    SpellsNumber "spells_number" 1 1,
    Finite "finite" 1 1,
    Whole "whole" 1 1,
    Sqrt "sqrt" 1 1,
    Exp "exp" 1 1,
    Ln "ln" 1 1,
    Sin "sin" 1 1,
    Cos "cos" 1 1,
    Tan "tan" 1 1,
    Asin "asin" 1 1,
    Acos "acos" 1 1,
    Atan "atan" 1 1,
    Sinh "sinh" 1 1,
    Cosh "cosh" 1 1,
    Tanh "tanh" 1 1,
    Asinh "asinh" 1 1,
    Acosh "acosh" 1 1,
    Atanh "atanh" 1 1,
    Gamma "gamma" 1 1,
    LnGamma "ln_gamma" 1 1,
    Digits "digits" 2 2,
    Fixed "fixed" 2 2,
    General "general" 2 2,
    Indeterminate "indeterminate" 1 1,
    Numerator "numerator" 1 1,
    Denominator "denominator" 1 1,
    Terms "terms" 1 1,
    Degree "degree" 2 2,
    Height "height" 1 1,
    Text "text" 1 1,
    Size "size" 1 1,
    Slice "slice" 3 3,
    Chars "chars" 1 1,
    Code "code" 1 1,
    Char "char" 1 1,
    Upper "upper" 1 1,
    Lower "lower" 1 1,
    Trim "trim" 1 1,
    Join "join" 2 2,
    SubstituteText "substitute_text" 3 3,
    FindText "find_text" 2 2,
    Word "word" 1 1,
    Name "name" 1 1,
    Head "head" 1 1,
    Put "put" 3 3,
    Range "range" 1 2,
    Value "value" 1 1,
    Line "line" 1 1,
    SourceLine "source_line" 1 1,
    Write "write" 1 1,
    ReadLine "read_line" 0 0,
    ReadChar "read_char" 0 0,
    PeekChar "peek_char" 0 0,
    Count "count" 2 2,
    Now "now" 0 0,
}

impl Basic {
    /// Whether its value depends on its arguments alone, and it has no effect.
    pub fn is_pure(self) -> bool {
        use Basic::{
            Count, Fault, Line, Now, PeekChar, ReadChar, ReadLine, SourceLine, Warning, Write,
        };
        let has_effect = matches!(self, Write | ReadLine | ReadChar | Count | Fault | Warning);
        !has_effect && !matches!(self, PeekChar | Line | SourceLine | Now)
    }
}
