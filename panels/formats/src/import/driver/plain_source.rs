//! Makes plain C of a patch, and of conditions that only the kernel's headers can work out.
//! Every line keeps its number.

/// Stands for the lines that a patch leaves out. It ends an open comment and every open table.
const BETWEEN_HUNKS: &str = "/**/;";

pub(super) fn plain(text: &str) -> String {
    let is_patch = is_patch(text);
    // A mail's prose comes before the first hunk. Pasted lines may have no hunk at all.
    let mut is_in_hunk = !text.lines().any(|line| unquoted(line).starts_with("@@ -"));
    let mut plain = String::with_capacity(text.len());
    for line in text.lines().map(unquoted) {
        let code = match line.as_bytes() {
            _ if !is_patch => line,
            [b'@', b'@', ..] => {
                is_in_hunk = true;
                BETWEEN_HUNKS
            }
            _ if line.starts_with("diff ") || line.starts_with("+++ ") || line == "-- " => {
                is_in_hunk = false;
                BETWEEN_HUNKS
            }
            [b'-', ..] => "",
            _ if is_in_hunk => line.strip_prefix('+').unwrap_or(line),
            _ => "",
        };
        push_without_calls(code, &mut plain);
        plain.push('\n');
    }
    if is_patch {
        plain += BETWEEN_HUNKS;
    }
    plain
}

/// A reply by mail has `> ` before each line.
fn unquoted(mut line: &str) -> &str {
    while let Some(rest) = line.strip_prefix('>') {
        line = rest.strip_prefix(' ').unwrap_or(rest);
    }
    line
}

/// A sum that goes on in the next line also starts with `+`, but no field or declaration follows it.
fn is_patch(text: &str) -> bool {
    text.lines().map(unquoted).any(|line| {
        let added = line.strip_prefix('+').unwrap_or("").trim_start();
        line.starts_with("@@ -") || added.starts_with(['.', '{']) || added.starts_with("static ")
    })
}

/// Of `#if IS_ENABLED(CONFIG_OF)` only the macro's name stays, which then counts as undefined.
fn push_without_calls(line: &str, plain: &mut String) {
    let directive = line.trim_start().strip_prefix('#').unwrap_or("").trim_start();
    if !directive.starts_with("if") && !directive.starts_with("elif") {
        return plain.push_str(line);
    }
    let mut depth = 0;
    for letter in line.chars() {
        let follows_macro = || plain.ends_with(|last: char| last.is_ascii_uppercase());
        match letter {
            '(' if depth > 0 || follows_macro() => depth += 1,
            ')' if depth > 0 => depth -= 1,
            _ if depth > 0 => {}
            _ => plain.push(letter),
        }
    }
}
