//! Puts the viewer, its libraries and a job's data into one page.

use std::collections::BTreeMap;

use base64::prelude::{BASE64_STANDARD, Engine};

macro_rules! embed {
    ($($part:literal),*) => { include_str!(concat!("../../viewer/", $($part),*)) };
}

macro_rules! modules {
    ($folder:literal: $($name:literal)*) => {
        [$((concat!("corbel/", $name, ".js"), embed!($folder, $name, ".js"))),*]
    };
}

const OWN: &[(&str, &str)] = &modules!("src/":
    "body" "charts" "colours" "controls" "data" "dom" "glyphs" "legend" "main" "marks" "members" "probe"
    "sections" "shape" "stage" "state" "view"
);

/// Under the names that they are imported by.
const LIBRARIES: &[(&str, &str)] = &[
    ("three", embed!("vendor/three.module.min.js")),
    ("corbel/three.core.min.js", embed!("vendor/three.core.min.js")),
    ("three/addons/controls/TrackballControls.js", embed!("vendor/TrackballControls.js")),
    ("uplot", embed!("vendor/uPlot.esm.js")),
];

const STYLES: &str =
    concat!(embed!("vendor/uPlot.min.css"), "\n", embed!("page.css"), embed!("view.css"));

const LICENCES: &str = concat!(
    "three.js\n\n",
    embed!("vendor/three.LICENSE"),
    "\nuPlot\n\n",
    embed!("vendor/uPlot.LICENSE")
);

/// A module in a data URL has no folder for an import to be relative to, so the import map must name them all.
fn import_map() -> String {
    let entry = |&(name, source): &(&'static str, &str)| {
        let source =
            source.replace("from \"./", "from \"corbel/").replace("from\"./", "from\"corbel/");
        (name, format!("data:text/javascript;base64,{}", BASE64_STANDARD.encode(source)))
    };
    let imports: BTreeMap<_, _> = OWN.iter().chain(LIBRARIES).map(entry).collect();
    serde_json::json!({ "imports": imports }).to_string()
}

pub fn with(json: &str) -> String {
    // The data come last, so that nothing in them is taken for a slot. Only a `<` could end their element.
    embed!("page.html")
        .replacen("/* styles */", STYLES, 1)
        .replacen("{licences}", LICENCES, 1)
        .replacen("\"imports go here\"", &import_map(), 1)
        .replacen("\"data go here\"", &json.replace('<', "\\u003c"), 1)
}
