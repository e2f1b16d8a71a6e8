//! Diagnostics as text, drawn by ariadne.

use std::fmt;

use ariadne::{Color, Config, Fmt, FnCache, Report, ReportKind, Source};

use super::{Diagnostic, InputName, Severity};

/// Each label is drawn from its own excerpt, so each is a source of its own to ariadne.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
struct Excerpt(usize);

impl fmt::Display for Excerpt {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "\0{}\0", self.0)
    }
}

impl Diagnostic {
    /// The diagnostic as `Display` shows it, coloured for a terminal.
    pub fn to_colored_string(&self) -> String {
        self.render(true)
    }

    /// The input's name, if nothing else in the diagnostic gives it.
    fn unnamed_input(&self) -> Option<&InputName> {
        let is_named = |input: &&InputName| {
            self.message.contains(&input.to_string())
                || self.labels.iter().any(|label| label.file == input.file)
        };
        self.input.as_ref().filter(|input| !is_named(input))
    }

    fn render(&self, colored: bool) -> String {
        let (kind, color) = match self.severity {
            Severity::Error => ("error", Color::Red),
            Severity::Warning => ("warning", Color::Yellow),
        };
        let mut message: String = self
            .message
            .chars()
            .map(|c| if c.is_control() && c != '\n' && c != '\t' { '\u{fffd}' } else { c })
            .collect();
        message.extend(self.name.map(|name| format!(" [{name}]")));
        let heading = format!("{}: ", kind.fg(colored.then_some(color)));
        if self.labels.is_empty() {
            let input = self.unnamed_input().map(|input| format!("{input}: ")).unwrap_or_default();
            let help =
                self.help.as_ref().map(|help| format!("\n  Help: {help}")).unwrap_or_default();
            return format!("{heading}{input}{message}{help}");
        }
        format!("{heading}{message}\n{}", self.draw_labels(color, colored))
    }

    fn draw_labels(&self, color: Color, colored: bool) -> String {
        let span = |index: usize| (Excerpt(index), self.labels[index].underline.clone());
        let mut report = Report::build(ReportKind::Error, span(0))
            .with_config(Config::default().with_color(colored));
        for (index, label) in self.labels.iter().enumerate() {
            let color = if index == 0 { color } else { Color::Blue };
            report.add_label(
                ariadne::Label::new(span(index))
                    .with_message(&label.remark)
                    .with_order(index as i32)
                    .with_color(color),
            );
        }
        report.with_helps(&self.help);
        report.with_notes(self.unnamed_input().map(|input| format!("while rendering {input}")));
        let source = |(index, label): (usize, &super::Label)| {
            (Excerpt(index), Source::from(label.excerpt.clone()))
        };
        let cache = FnCache::new(|_: &Excerpt| Err::<String, _>("unknown excerpt"))
            .with_sources(self.labels.iter().enumerate().map(source).collect());
        let mut drawn = Vec::new();
        if report.finish().write(cache, &mut drawn).is_err() {
            return String::new();
        }
        self.renumber(&String::from_utf8_lossy(&drawn))
    }

    /// ariadne takes each excerpt for the whole first line of a file. This puts in the true lines
    /// and columns.
    fn renumber(&self, drawn: &str) -> String {
        let width = self.labels.iter().map(|label| label.line.to_string().len()).max().unwrap_or(1);
        let mut numbers = self.labels.iter().map(|label| match label.path {
            Some(_) => String::new(),
            None => label.line.to_string(),
        });
        let rows = drawn.lines().skip(1).map(str::trim_end).map(|row| {
            let (margin, rest) = row.split_at(margin_length(row));
            match rest.chars().next() {
                Some('1') => {
                    format!("{margin}{:>width$}{}", numbers.next().unwrap_or_default(), &rest[1..])
                }
                Some('─') => format!("{margin}{}{rest}", "─".repeat(width - 1)),
                _ => format!("{margin}{:1$}{rest}", "", width - 1),
            }
        });
        let mut text = rows.collect::<Vec<_>>().join("\n");
        for (index, label) in self.labels.iter().enumerate() {
            let heading = format!("{}:1:{}", Excerpt(index), label.underline.start + 1);
            let place = match label.path {
                Some(_) => label.file.clone(),
                None => format!("{}:{}:{}", label.file, label.line, label.column),
            };
            text = text.replace(&heading, &place);
        }
        text
    }
}

/// The length of the spaces and colour codes that a row starts with.
fn margin_length(row: &str) -> usize {
    let mut rest = row.trim_start_matches(' ');
    while let Some((_, after)) = rest.strip_prefix('\x1b').and_then(|code| code.split_once('m')) {
        rest = after.trim_start_matches(' ');
    }
    row.len() - rest.len()
}

impl fmt::Display for Diagnostic {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.render(false))
    }
}
