//! Keeps users' titles and names as text, wherever they are shown.

/// Without the characters that would drive a terminal, or that XML cannot hold.
pub fn printable(text: &str) -> String {
    text.replace(|c: char| c.is_control() || matches!(c, '\u{fffe}' | '\u{ffff}'), "\u{fffd}")
}

/// A spreadsheet would run a cell that starts like a formula, even after blanks.
pub fn as_cell_text(name: &str) -> String {
    let is_formula = name.trim_start().starts_with(['=', '+', '-', '@']);
    if is_formula { format!("'{name}") } else { name.to_owned() }
}

/// The first line of a title, cut short after `most` characters.
pub fn headline(title: &str, most: usize) -> String {
    let line = title.lines().map(str::trim).find(|line| !line.is_empty()).unwrap_or_default();
    let line = printable(&line.replace('\t', " "));
    match line.char_indices().nth(most) {
        Some((end, _)) => format!("{}…", &line[..end]),
        None => line,
    }
}

/// To so many significant digits, without trailing zeros.
pub fn rounded(value: f64, digits: usize) -> String {
    let text = format!("{value:.*e}", digits - 1);
    // The shortest spelling of what is left has no more digits.
    let value = text.parse().unwrap_or(value) + 0.0;
    if value == 0.0 || (1e-3..1e6).contains(&value.abs()) {
        format!("{value}")
    } else {
        format!("{value:e}")
    }
}

#[test]
fn formulas_are_disarmed_and_other_names_are_left() {
    for name in ["=1+1", "+A1", "-A1", "@SUM(A1)", " =1+1", "\t=1+1", "\r=1+1"] {
        assert_eq!(as_cell_text(name), format!("'{name}"));
    }
    assert_eq!(as_cell_text("BOLT-1"), "BOLT-1");
}

#[test]
fn numbers_keep_their_significant_digits() {
    let texts = [-0.0, 133.966, 0.00148142, -2.00004e-7, 999_999.0].map(|it| rounded(it, 4));
    assert_eq!(texts, ["0", "134", "0.001481", "-2e-7", "1e6"]);
}
