//! Makes plain C of a patch, and of a source that leans on the kernel's headers.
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
        if !includes_kernel_header(code) {
            push_without_calls(code, &mut plain);
        }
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

/// A leading `+` alone proves nothing, since a sum may go on in the next line. So a field or a
/// declaration must follow it.
fn is_patch(text: &str) -> bool {
    text.lines().map(unquoted).any(|line| {
        let added = line.strip_prefix('+').unwrap_or("").trim_start();
        line.starts_with("@@ -") || added.starts_with(['.', '{']) || added.starts_with("static ")
    })
}

/// The kernel's headers hold no tables, and cannot be read without a configured kernel. So their
/// includes are dropped, even where `-I` would find them.
fn includes_kernel_header(line: &str) -> bool {
    directive(line).strip_prefix("include").is_some_and(|name| name.trim_start().starts_with('<'))
}

/// What follows the `#`, or nothing if the line has none at its start.
fn directive(line: &str) -> &str {
    line.trim_start().strip_prefix('#').unwrap_or("").trim_start()
}

/// Of `#if IS_ENABLED(CONFIG_OF)` only the macro's name stays, which then counts as undefined.
fn push_without_calls(line: &str, plain: &mut String) {
    if !["if", "elif"].iter().any(|word| directive(line).starts_with(word)) {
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
