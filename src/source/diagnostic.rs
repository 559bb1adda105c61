//! Errors and warnings about a program, and how they are shown.

use annotate_snippets::{AnnotationKind, Group, Level, Renderer, Snippet};

use super::{Sources, Span};

/// Whether a diagnostic stops the compilation.
#[derive(Clone, Copy, PartialEq, Eq, Debug)]
pub enum Severity {
    /// The program is rejected.
    Error,
    /// The program runs, but probably not as meant.
    Warning,
}

/// A message about a program.
#[derive(Clone, Debug)]
pub struct Diagnostic {
    /// Whether it stops the compilation.
    pub severity: Severity,
    /// What is wrong.
    pub message: String,
    /// Where.
    pub span: Option<Span>,
    /// Other places that explain it, each with what is there.
    pub related: Vec<(Span, String)>,
    /// What to do about it.
    pub help: Vec<String>,
}

impl Diagnostic {
    /// An error at a place.
    pub fn error(span: Span, message: impl Into<String>) -> Diagnostic {
        Diagnostic { span: Some(span), ..Diagnostic::unplaced(message) }
    }

    /// A warning at a place.
    pub fn warning(span: Span, message: impl Into<String>) -> Diagnostic {
        Diagnostic { severity: Severity::Warning, ..Diagnostic::error(span, message) }
    }

    /// An error that is not about any one place.
    pub fn unplaced(message: impl Into<String>) -> Diagnostic {
        let (related, help) = (Vec::new(), Vec::new());
        Diagnostic { severity: Severity::Error, message: message.into(), span: None, related, help }
    }

    /// Adds another place that explains the message.
    pub fn with_related(mut self, span: Span, label: impl Into<String>) -> Diagnostic {
        self.related.push((span, label.into()));
        self
    }

    /// Adds advice.
    pub fn with_help(mut self, help: impl Into<String>) -> Diagnostic {
        self.help.push(help.into());
        self
    }

    /// The message with its source lines, in colour if `styled`. It ends without a newline.
    pub fn render(&self, sources: &Sources, styled: bool) -> String {
        let level = match self.severity {
            Severity::Error => Level::ERROR,
            Severity::Warning => Level::WARNING,
        };
        let primary = self.span.map(|span| (span, AnnotationKind::Primary, None));
        let related =
            self.related.iter().map(|(span, label)| (*span, AnnotationKind::Context, Some(label)));
        let snippets = primary.into_iter().chain(related).map(|(span, kind, label)| {
            let file = sources.file(span.file);
            let range = first_line(&file.text, span);
            Snippet::source(&*file.text).path(&*file.name).annotation(kind.span(range).label(label))
        });
        let report = Group::with_title(level.primary_title(&self.message))
            .elements(snippets)
            .elements(self.help.iter().map(|help| Level::HELP.message(help)));
        (if styled { Renderer::styled() } else { Renderer::plain() }).render(&[report])
    }
}

/// The part of a span on its first line: the rest of a long form would only bury the message.
fn first_line(text: &str, span: Span) -> std::ops::Range<usize> {
    let start = text.floor_char_boundary(span.start as usize);
    let end = text.floor_char_boundary(span.end as usize).max(start);
    start..text[start..end].find(['\r', '\n']).map_or(end, |length| start + length)
}
