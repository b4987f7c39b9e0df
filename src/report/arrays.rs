//! The report's large arrays, compressed and kept once each.

use std::collections::HashMap;
use std::io::Write;

use base64::prelude::{BASE64_STANDARD, Engine};
use flate2::Compression;
use flate2::write::ZlibEncoder;
use serde::Serialize;
use xxhash_rust::xxh3::xxh3_128;

/// A place among the arrays.
pub type ArrayId = usize;

/// Each is Base64 of zlib of 32-bit words: first the lowest byte of every word, then the next, and so on. Like
/// bytes then lie together, and compress better.
#[derive(Default, Serialize)]
#[serde(transparent)]
pub struct Arrays {
    texts: Vec<String>,
    #[serde(skip)]
    known: HashMap<u128, ArrayId>,
}

impl Arrays {
    pub fn whole(&mut self, words: impl IntoIterator<Item = u32>) -> ArrayId {
        let words: Vec<u32> = words.into_iter().collect();
        *self.known.entry(xxh3_128(bytemuck::cast_slice(&words))).or_insert_with(|| {
            let plane = |byte: usize| words.iter().map(move |word| word.to_le_bytes()[byte]);
            let mut encoder = ZlibEncoder::new(Vec::new(), Compression::new(3));
            let packed = encoder
                .write_all(&(0..4).flat_map(plane).collect::<Vec<_>>())
                .and_then(|()| encoder.finish());
            self.texts.push(BASE64_STANDARD.encode(packed.expect("memory takes any write")));
            self.texts.len() - 1
        })
    }

    /// In single precision.
    pub fn reals(&mut self, values: impl IntoIterator<Item = f64>) -> ArrayId {
        self.whole(values.into_iter().map(|value| (value as f32 + 0.0).to_bits()))
    }

    pub fn count(&self) -> usize {
        self.texts.len()
    }

    pub fn bytes(&self) -> usize {
        self.texts.iter().map(String::len).sum()
    }

    /// Forgets all but the first `count`.
    pub fn truncate(&mut self, count: usize) {
        self.texts.truncate(count);
        self.known.retain(|_, id| *id < count);
    }
}
