//! Builds the tree from tokens. It also takes what people paste: a node without its root, with
//! `...` for what was left out, or with too few or too many closing braces. No crate was found
//! that takes such text.

use super::nodes::{Id, Property, ROOT, Tree, Value};
use super::values;
use crate::import::cpp::arithmetic::is_name;
use crate::import::cpp::lexer::{Files, Token, is_word_letter};
use paneld_model::Diagnostic;
use paneld_model::text::quoted;

type Result<T = ()> = std::result::Result<T, Diagnostic>;

const RUN_CPP: &str = "this macro has arguments; run the source through cpp first";

struct Parser<'a> {
    files: &'a Files,
    tokens: &'a [Token],
    position: usize,
    tree: Tree,
    /// The nodes whose braces are open, and the token that named each.
    open: Vec<(Id, Token)>,
    skipped_macro: Option<String>,
    first_ellipsis: Option<Token>,
    first_spare_brace: Option<Token>,
}

pub(super) fn parse(files: &Files, tokens: &[Token], remarks: &mut Vec<String>) -> Result<Tree> {
    let mut parser = Parser {
        files,
        tokens,
        position: 0,
        tree: Tree::new(),
        open: Vec::new(),
        skipped_macro: None,
        first_ellipsis: None,
        first_spare_brace: None,
    };
    while let Some(token) = tokens.get(parser.position) {
        parser.statement(*token)?;
    }
    remarks.extend(parser.skipped_macro.map(|name| {
        format!(
            "Macros with arguments, such as {}, are skipped; cpp can expand them.",
            quoted(&name)
        )
    }));
    let mut remark = |token: Option<Token>, text: &str| {
        remarks.extend(token.map(|token| files.at(token, text).one_line()));
    };
    remark(
        parser.first_ellipsis,
        "`...` is taken for lines that were left out. Look at them for a mapping or a delay.",
    );
    remark(
        parser.first_spare_brace,
        "this brace closes no node, so the source may lack its start.",
    );
    remark(
        parser.open.last().map(|(_, token)| *token),
        "this node has no closing brace, so the source may be cut short. It is read as if `};` followed.",
    );
    Ok(parser.tree)
}

impl<'a> Parser<'a> {
    /// Empty at the end of the source.
    fn peek(&self) -> &'a str {
        self.tokens.get(self.position).map_or("", |token| self.files.text(*token))
    }

    fn eat(&mut self, word: &str) -> bool {
        let is_next = self.peek() == word;
        self.position += usize::from(is_next);
        is_next
    }

    /// Points at the next token, or at the last if the source has ended.
    fn error(&self, why: impl AsRef<str>) -> Diagnostic {
        self.files.at(self.tokens[self.position.min(self.tokens.len() - 1)], why)
    }

    fn unexpected(&self, due: &str) -> Diagnostic {
        self.error(match self.peek() {
            "" => format!("the source ends where {due} is due"),
            "(" => RUN_CPP.to_owned(),
            word => format!("{} stands where {due} is due", quoted(word)),
        })
    }

    fn need(&mut self, word: &str) -> Result {
        if self.eat(word) { Ok(()) } else { Err(self.unexpected(&quoted(word))) }
    }

    fn name(&mut self) -> Result<String> {
        let is_part = |word: &str| {
            word.starts_with(|first| is_word_letter(first) || ",.+*#?@-".contains(first))
        };
        let mut name = String::new();
        while is_part(self.peek()) && (name.is_empty() || !self.tokens[self.position].spaced) {
            name += self.peek();
            self.position += 1;
        }
        if name.is_empty() { Err(self.unexpected("a name")) } else { Ok(name) }
    }

    /// The label or path after `&`.
    fn reference(&mut self) -> Result<String> {
        if !self.eat("{") {
            return self.name();
        }
        let mut path = String::new();
        while !self.eat("}") {
            if self.eat("/") { path.push('/') } else { path += &self.name()? }
        }
        Ok(path)
    }

    fn statement(&mut self, token: Token) -> Result {
        let parent = self.open.last().map_or(ROOT, |(id, _)| *id);
        if self.eat(";") || self.skip_code_fence() {
            return Ok(());
        }
        if self.skip_ellipsis() {
            self.first_ellipsis.get_or_insert(token);
            return Ok(());
        }
        if self.eat("}") {
            if self.open.pop().is_none() {
                self.first_spare_brace.get_or_insert(token);
            }
            return Ok(());
        }
        let mut labels = Vec::new();
        let node = loop {
            if self.eat("/") {
                if self.peek() == "{" {
                    break Ok(ROOT);
                }
                return self.directive(parent);
            }
            if self.eat("&") {
                let reference = self.reference()?;
                break self.referenced(&reference);
            }
            let name = self.name()?;
            if self.eat(":") {
                labels.push(name);
            } else if self.peek() == "{" {
                break self.tree.child(parent, &name);
            } else if self.peek() == "(" {
                return self.skip_macro_call(token, &name);
            } else {
                let property = Property { value: self.value()?, token: Some(token) };
                self.tree.nodes[parent].properties.insert(name, property);
                return Ok(());
            }
        };
        let node = node.map_err(|why| self.files.at(token, why))?;
        self.need("{")?;
        self.tree.nodes[node].token.get_or_insert(token);
        self.tree.labels.extend(labels.into_iter().map(|label| (label, node)));
        self.open.push((node, token));
        Ok(())
    }

    /// Takes `...`, `…` or `[...]`, however many dots it has.
    fn skip_ellipsis(&mut self) -> bool {
        let start = self.position;
        let closer =
            [("[", "]"), ("(", ")"), ("<", ">")].into_iter().find(|(opener, _)| self.eat(opener));
        let mut dots = 0;
        while matches!(self.peek(), "." | "…" | "。") {
            dots += if self.peek() == "…" { 3 } else { 1 };
            self.position += 1;
        }
        let is_ellipsis = dots > 1 && closer.is_none_or(|(_, closer)| self.eat(closer));
        self.position = if is_ellipsis { self.position } else { start };
        is_ellipsis
    }

    /// Takes a line of backticks, with which web pages and chats set code apart.
    fn skip_code_fence(&mut self) -> bool {
        let is_fence = self.eat("`");
        while is_fence && self.eat("`") {}
        let names_language =
            |next: &Token| !next.spaced && self.files.text(*next).len() <= "devicetree".len();
        let ends_line = self.tokens.get(self.position + 1).is_none_or(|next| next.starts_line);
        if is_fence && ends_line && self.tokens.get(self.position).is_some_and(names_language) {
            self.position += 1;
        }
        is_fence
    }

    /// Boards make pin nodes with macros. If one made a part of a timing, that part is missed.
    fn skip_macro_call(&mut self, token: Token, name: &str) -> Result {
        let mut depth = 0_usize;
        loop {
            match self.peek() {
                "(" => depth += 1,
                ")" => depth -= 1,
                "" => return Err(self.files.at(token, "this macro has no closing `)`")),
                _ => {}
            }
            self.position += 1;
            if depth == 0 {
                break;
            }
        }
        if !self.eat(";") && !is_name(self.peek()) && self.peek() != "}" {
            return Err(self.files.at(token, RUN_CPP));
        }
        self.skipped_macro.get_or_insert_with(|| name.to_owned());
        Ok(())
    }

    /// An overlay, or a file without its includes, refers to nodes that it lacks: they are made.
    fn referenced(&mut self, reference: &str) -> std::result::Result<Id, String> {
        match (self.tree.resolve(reference), reference.strip_prefix('/')) {
            (Some(known), _) => Ok(known),
            (None, Some(path)) => {
                path.split('/').try_fold(ROOT, |parent, name| self.tree.child(parent, name))
            }
            (None, None) => self.tree.child(ROOT, &format!("&{reference}")),
        }
    }

    fn directive(&mut self, parent: Id) -> Result {
        let name = self.name()?;
        self.need("/")?;
        match name.as_str() {
            "dts-v1" | "plugin" => {}
            "memreserve" => drop(self.words_of_value()?),
            "omit-if-no-ref" if self.eat("&") => drop(self.reference()?),
            "omit-if-no-ref" => {}
            "delete-property" => {
                let name = self.name()?;
                self.tree.nodes[parent].properties.remove(&name);
            }
            "delete-node" if self.eat("&") => {
                let reference = self.reference()?;
                if let Some(node) = self.tree.resolve(&reference).map(|id| &self.tree.nodes[id]) {
                    self.tree.remove_child(node.parent.unwrap_or(ROOT), &node.name.clone());
                }
            }
            "delete-node" => {
                let name = self.name()?;
                self.tree.remove_child(parent, &name);
            }
            _ => return Err(self.error(format!("unknown directive {}", quoted(&name)))),
        }
        Ok(())
    }

    fn value(&mut self) -> Result<Value> {
        if self.eat(";") {
            return Ok(Value::Bytes(Vec::new()));
        }
        if !self.eat("=") {
            return Err(self.unexpected("`=`, `;` or `{`"));
        }
        Ok(values::value(&self.words_of_value()?))
    }

    /// Reads up to the `;`. A missing one is an error, since the next statement would be lost.
    fn words_of_value(&mut self) -> Result<Vec<&'a str>> {
        let start = self.position - 1;
        let (mut words, mut in_path) = (Vec::new(), false);
        while !self.eat(";") {
            let word = self.peek();
            match word {
                "{" if words.last() == Some(&"&") => in_path = true,
                "}" if in_path => in_path = false,
                "" | "=" | "{" | "}" => {
                    return Err(self.files.at(self.tokens[start], "this value has no closing `;`"));
                }
                _ => {}
            }
            words.push(word);
            self.position += 1;
        }
        Ok(words)
    }
}
