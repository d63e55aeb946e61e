//! The HTML around a page's data and scripts. What comes from a user is only ever text in it.

use std::fmt;

use serde_json::Value;

/// What every page draws with.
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
    /// CSS beside that of every page.
    pub style: &'static str,
    pub body: &'static str,
    /// For a reader that runs no script, such as the preview of a mail.
    pub without_script: &'a str,
    pub data: &'a Value,
    /// They become one module with [`MODULES`], so no two may declare the same name.
    pub modules: &'a [&'static str],
    /// To the server that it came from. A browser refuses any other request.
    pub may_connect: bool,
}

fn escaped(text: &str) -> String {
    text.replace('&', "&amp;").replace('<', "&lt;").replace('>', "&gt;")
}

/// A module without its imports, which stand before its first statement.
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
            // In JSON this character stands only within strings. Without it nothing can end the element.
            data = self.data.to_string().replace('<', "\\u003c"),
            script = MODULES.iter().chain(self.modules).map(|module| without_imports(module)).collect::<String>(),
        )
    }
}
