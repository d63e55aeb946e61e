//! The HTML around a page's data and scripts. Anything that comes from a user is escaped, so it can never become
//! markup.

use std::fmt;

use serde_json::Value;

/// The scripts that every page uses to draw its charts.
const MODULES: [&str; 10] = [
    include_str!("web/dom.js"),
    include_str!("web/units.js"),
    include_str!("web/data.js"),
    include_str!("web/trace.js"),
    include_str!("web/scale.js"),
    include_str!("web/figure.js"),
    include_str!("web/readout.js"),
    include_str!("web/panel.js"),
    include_str!("web/player.js"),
    include_str!("web/chart.js"),
];

pub struct Document<'a> {
    pub title: &'a str,
    /// CSS to add to the style that all pages share.
    pub style: &'static str,
    pub body: &'static str,
    /// The text for a viewer that runs no scripts, such as an email preview.
    pub without_script: &'a str,
    pub data: &'a Value,
    /// The page's own scripts. They are joined with [`MODULES`] into one module, so no two may declare the same name.
    pub modules: &'a [&'static str],
    /// Whether the page may send requests to the server that it came from. The browser blocks all other requests.
    pub may_connect: bool,
}

fn escaped(text: &str) -> String {
    text.replace('&', "&amp;").replace('<', "&lt;").replace('>', "&gt;")
}

/// Strips a module's imports, which must come before its first statement.
fn without_imports(module: &str) -> &str {
    let Some(last) = module.rfind("\nimport ") else { return module };
    module[last..].split_once(";\n").map_or(module, |(_, rest)| rest)
}

impl fmt::Display for Document<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(
            f,
            r#"<!doctype html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta http-equiv="Content-Security-Policy" content="default-src 'none'; script-src 'unsafe-inline'; style-src 'unsafe-inline'; img-src data: blob:; base-uri 'none'; form-action 'none'{connect}">
<meta name="viewport" content="width=device-width, initial-scale=1">
<link rel="icon" href="data:,">
<title>{title}</title>
<style>
{common}{style}</style>
</head>
<body>
<noscript><p>The plots need a browser that runs scripts.</p><pre>{without_script}</pre></noscript>
{body}<footer><details><summary>Made by telegrapher {version}, and drawn by plotly.js</summary><pre>{notice}</pre></details></footer>
<script type="application/json" id="data">{data}</script>
<script type="text/javascript">{plotly}</script>
<script type="module">
{script}</script>
</body>
</html>
"#,
            connect = if self.may_connect { "; connect-src 'self'" } else { "" },
            plotly = include_str!("../../vendor/plotly.js/plotly-cartesian.min.js"),
            title = escaped(self.title),
            common = include_str!("web/page.css"),
            style = self.style,
            without_script = escaped(self.without_script),
            body = self.body,
            version = env!("CARGO_PKG_VERSION"),
            notice = escaped(include_str!("../../vendor/plotly.js/LICENSE")),
            // In JSON, `<` occurs only within strings. Escaping it means that the data cannot close the script element.
            data = self.data.to_string().replace('<', "\\u003c"),
            script = MODULES.iter().chain(self.modules).map(|module| without_imports(module)).collect::<String>(),
        )
    }
}
