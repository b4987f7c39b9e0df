//! The heat balance of every element that conducts.

use corbel_kernels::Cutback;
use corbel_kernels::element::{ElementType, Space, Vector};
use corbel_kernels::heat::{
    Balance, HeatMaterial, HeatPoint, HeatResponse, LatentHeat, Levels, ThermalProperties, Warming,
};
use corbel_kernels::material::Table;
use corbel_kernels::section::Layout;

/// Everything in it depends on the temperature, the source included.
struct Melting(ThermalProperties);

impl Melting {
    fn new() -> Self {
        let table = |width, rows: [&[f64]; 2]| Table::new(width, &rows.map(<[f64]>::to_vec)).ok();
        let conductivity = table(
            6,
            [&[3.0, 1.0, 2.0, 0.5, 0.0, 4.0, -50.0], &[9.0, 0.0, 7.0, 1.0, 1.0, 5.0, 50.0]],
        );
        let [specific_heat, density] =
            [[2.0, 5.0], [3.0, 2.0]].map(|[cold, hot]| table(1, [&[cold, -50.0], &[hot, 50.0]]));
        let latent = LatentHeat { heat: 20.0, solidus: 1.0, liquidus: 40.0 };
        Self(ThermalProperties::new([conductivity, specific_heat, density], vec![latent]))
    }
}

impl HeatMaterial for Melting {
    fn respond(&mut self, point: &HeatPoint) -> Result<HeatResponse, Cutback> {
        let now = point.temperatures[1];
        Ok(HeatResponse {
            source: [now * now, 2.0 * now],
            ..self.0.conduct(&mut [now], &point.gradient)
        })
    }

    fn store(&mut self, _: &HeatPoint, temperatures: [f64; 2]) -> [f64; 2] {
        self.0.store(&mut [0.0], temperatures)
    }
}

fn distorted(kind: ElementType) -> Vec<Vector> {
    let lift = f64::from(kind.space() == Space::Spatial);
    let place =
        |[g, h, r]: [f64; 3]| [3.0 + g + 0.1 * g * h, h + 0.2 * g, lift * (r + 0.1 * g * h)];
    kind.shape().nodes().into_iter().map(place).collect()
}

/// With the heat per time that is stored, and that is generated.
fn balance(kind: ElementType, end: &[f64]) -> (Balance, [f64; 2]) {
    let (levels, coordinates, start) =
        (Levels::new(&Layout::Plain, false), distorted(kind), vec![0.0; end.len()]);
    let warming = Warming {
        deformed: None,
        levels: &levels,
        cross_section: 0.7,
        coordinates: &coordinates,
        axes: &[],
        temperatures: [&start, end],
        rate: 0.3,
    };
    let mut balance = Balance::default();
    let flows = kind
        .conductor()
        .unwrap()
        .respond(&warming, &mut Melting::new(), (&mut balance, true))
        .unwrap();
    (balance, flows)
}

#[test]
fn tangents_match_differences_and_conduction_makes_no_heat() {
    for kind in ElementType::all().filter(|kind| kind.conductor().is_some()) {
        let temperatures =
            Vec::from_iter((0..kind.node_count()).map(|node| 10.0 + (1.7 * node as f64).sin()));
        let (Balance { demand, tangent, .. }, [stored, generated]) = balance(kind, &temperatures);
        let largest = tangent.iter().fold(0.0, |most, entry| entry.abs().max(most));
        assert!(
            (demand.iter().sum::<f64>() - stored + generated).abs() < 1e-11 * largest,
            "{kind:?}"
        );
        for column in 0..demand.len() {
            let [below, above] = [-1e-4, 1e-4].map(|change| {
                let mut changed = temperatures.clone();
                changed[column] += change;
                balance(kind, &changed).0.demand
            });
            for row in 0..demand.len() {
                let error = (above[row] - below[row]) / 2e-4 - tangent[row * demand.len() + column];
                assert!(
                    error.abs() < 1e-7 * largest,
                    "{kind:?}, row {row}, column {column}: {error:e}"
                );
            }
        }
    }
}
