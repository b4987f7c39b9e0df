//! The shape of a beam's section, as straight walls through its section points.

use corbel_kernels::section::Constants;

type Point = [f64; 2];

/// Each of `points` comes with its share of the area. Their number tells the library's sections apart. A section
/// that is known only by its constants, or only in a plane, becomes a rectangle.
pub fn of(constants: &Constants, points: &[(Point, f64)]) -> Vec<[Point; 2]> {
    let at = |place: usize| points[place].0;
    let is_integrated = points.iter().any(|&(_, share)| share != 0.0);
    match if is_integrated { points.len() } else { 0 } {
        25 => ring(&[0, 4, 24, 20].map(at)),
        17 => circle(at(2)),
        8 => circle(at(0)),
        16 => ring(&[0, 4, 8, 12].map(at)),
        12 => ring(&[0, 2, 4, 6, 8, 10].map(at)),
        9 => [[0, 4], [4, 8]].map(|ends| ends.map(at)).to_vec(),
        13 => [[0, 4], [2, 10], [8, 12]].map(|ends| ends.map(at)).to_vec(),
        _ => rectangle(constants),
    }
}

fn ring(corners: &[Point]) -> Vec<[Point; 2]> {
    corners.iter().zip(corners.iter().cycle().skip(1)).map(|(&from, &to)| [from, to]).collect()
}

fn circle([x, y]: Point) -> Vec<[Point; 2]> {
    let corner = |twelfth: usize| {
        let (sin, cos) = (twelfth as f64 * std::f64::consts::FRAC_PI_6).sin_cos();
        [x * cos - y * sin, x * sin + y * cos]
    };
    ring(&std::array::from_fn::<_, 12, _>(corner))
}

/// With the section's radii of gyration. In a plane there is only one, and the area gives the width.
fn rectangle(
    &Constants { area, inertia: [i11, _, i22], centroid: [x, y], .. }: &Constants,
) -> Vec<[Point; 2]> {
    let up = (3.0 * i11 / area).sqrt();
    let across = if i22 > 0.0 { (3.0 * i22 / area).sqrt() } else { 0.25 * area / up };
    ring(&[[x - across, y - up], [x + across, y - up], [x + across, y + up], [x - across, y + up]])
}
