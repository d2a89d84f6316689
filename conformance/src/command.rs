//! A command, split into words as a shell would, though no shell runs it.

use serde::Deserialize;

#[derive(Default, Deserialize)]
#[serde(try_from = "String")]
pub(crate) struct Words(pub Vec<String>);

impl TryFrom<String> for Words {
    type Error = &'static str;

    fn try_from(text: String) -> Result<Words, Self::Error> {
        let words = split(&text, cfg!(windows)).ok_or("the command has an unclosed quote")?;
        if words.is_empty() { Err("the command is empty") } else { Ok(Words(words)) }
    }
}

/// On Windows a backslash parts the folders of a path, and escapes nothing.
fn split(text: &str, keeps_backslashes: bool) -> Option<Vec<String>> {
    if !keeps_backslashes {
        return shlex::split(text);
    }
    // No command can hold a NUL, so one can stand in.
    let words = shlex::split(&text.replace('\\', "\0"))?;
    Some(words.iter().map(|word| word.replace('\0', "\\")).collect())
}

#[cfg(test)]
mod tests {
    use super::split;

    #[test]
    fn backslashes_survive_on_windows_and_escape_elsewhere() {
        let words = split(r#".\bin\apl.exe "C:\My Files\" {}"#, true).unwrap();
        assert_eq!(words, [r".\bin\apl.exe", r"C:\My Files\", "{}"]);
        assert_eq!(split(r"my\ apl {}", false).unwrap(), ["my apl", "{}"]);
    }
}
