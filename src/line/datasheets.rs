//! The published figures behind the catalogue.

pub const COAX_SOURCE: &str = "the maker's figures, second-hand from the TA3HX Coax Cable Database (CC BY 4.0)";
pub const CATEGORY_SOURCE: &str =
    "the TIA-568-C worst-case loss limit, not a typical cable; 100 Ω, velocity factor 0.66 and 0.188 Ω/m are assumed";

pub struct Datasheet {
    pub name: &'static str,
    pub product: &'static str,
    pub source: &'static str,
    /// Ω
    pub impedance: f64,
    pub velocity_factor: f64,
    /// Of the loop, Ω/m.
    pub dc_resistance: Option<f64>,
    /// MHz, and dB per 100 m.
    pub loss: &'static [(f64, f64)],
}

#[rustfmt::skip]
pub const DATASHEETS: &[Datasheet] = &[
    Datasheet {
        name: "RG-58",
        product: "Belden 8259",
        source: COAX_SOURCE,
        impedance: 50.0,
        velocity_factor: 0.66,
        dc_resistance: Some(0.044),
        loss: &[
            (1.0, 1.3123), (10.0, 4.9213), (50.0, 12.1391), (100.0, 17.7165), (200.0, 26.5748), (400.0, 40.6824),
            (700.0, 58.0709), (900.0, 69.2257), (1000.0, 74.8031),
        ],
    },
    Datasheet {
        name: "RG-174",
        product: "Belden 8216",
        source: COAX_SOURCE,
        impedance: 50.0,
        velocity_factor: 0.66,
        dc_resistance: Some(0.3533),
        loss: &[
            (1.0, 6.2336), (10.0, 10.8268), (50.0, 19.0289), (100.0, 27.5591), (200.0, 41.0105), (400.0, 62.336),
            (700.0, 88.5827), (900.0, 101.706), (1000.0, 111.5486),
        ],
    },
    Datasheet {
        name: "RG-178",
        product: "Belden 83265",
        source: COAX_SOURCE,
        impedance: 50.0,
        velocity_factor: 0.7,
        dc_resistance: Some(0.8089),
        loss: &[
            (1.0, 8.5302), (10.0, 18.3727), (50.0, 34.4488), (100.0, 45.9318), (200.0, 62.336), (400.0, 91.8635),
            (700.0, 121.3911), (900.0, 139.4357), (1000.0, 150.9186),
        ],
    },
    Datasheet {
        name: "RG-316",
        product: "Belden 84316",
        source: COAX_SOURCE,
        impedance: 50.0,
        velocity_factor: 0.7,
        dc_resistance: Some(0.299),
        loss: &[
            (1.0, 3.937), (10.0, 8.8583), (50.0, 18.3727), (100.0, 27.231), (200.0, 39.3701), (400.0, 57.4147),
            (700.0, 77.7559), (900.0, 89.5669), (1000.0, 95.1444), (1500.0, 119.7507), (2000.0, 139.4357), (2400.0, 154.8556),
            (3000.0, 175.853),
        ],
    },
    Datasheet {
        name: "RG-213",
        product: "Belden 8267",
        source: COAX_SOURCE,
        impedance: 50.0,
        velocity_factor: 0.66,
        dc_resistance: Some(0.00948),
        loss: &[
            (1.0, 0.5577), (10.0, 1.8045), (50.0, 4.2651), (100.0, 6.2336), (200.0, 8.8583), (400.0, 13.4514),
            (700.0, 21.3255), (900.0, 24.9344), (1000.0, 26.2467), (4000.0, 70.5381),
        ],
    },
    Datasheet {
        name: "RG-214",
        product: "Belden 8268",
        source: COAX_SOURCE,
        impedance: 50.0,
        velocity_factor: 0.66,
        dc_resistance: Some(0.00788),
        loss: &[
            (1.0, 0.5577), (10.0, 1.8045), (50.0, 4.2651), (100.0, 6.2336), (200.0, 8.8583), (400.0, 13.4514),
            (700.0, 21.3255), (900.0, 24.9344), (1000.0, 26.2467), (4000.0, 65.6168),
        ],
    },
    Datasheet {
        name: "RG-223",
        product: "Belden 9273",
        source: COAX_SOURCE,
        impedance: 50.0,
        velocity_factor: 0.66,
        dc_resistance: Some(0.0371),
        loss: &[
            (1.0, 1.3123), (10.0, 3.937), (50.0, 9.1864), (100.0, 13.4514), (200.0, 19.685), (400.0, 28.8714),
            (700.0, 39.3701), (900.0, 45.2756), (1000.0, 47.5722),
        ],
    },
    Datasheet {
        name: "RG-59",
        product: "Belden 8263",
        source: COAX_SOURCE,
        impedance: 75.0,
        velocity_factor: 0.66,
        dc_resistance: Some(0.1693),
        loss: &[
            (1.0, 1.9685), (10.0, 3.6089), (50.0, 7.874), (100.0, 11.1549), (200.0, 16.0761), (400.0, 22.9659),
            (700.0, 31.8241), (900.0, 36.4173), (1000.0, 39.3701),
        ],
    },
    Datasheet {
        name: "RG-62",
        product: "Belden 9269",
        source: COAX_SOURCE,
        impedance: 93.0,
        velocity_factor: 0.84,
        dc_resistance: Some(0.1447),
        loss: &[
            (1.0, 0.9843), (10.0, 2.9528), (50.0, 6.2336), (100.0, 8.8583), (200.0, 12.4672), (400.0, 17.3885),
            (700.0, 23.9501), (900.0, 26.9029), (1000.0, 28.5433),
        ],
    },
    Datasheet {
        name: "RG-6",
        product: "Belden 1694A",
        source: COAX_SOURCE,
        impedance: 75.0,
        velocity_factor: 0.82,
        dc_resistance: Some(0.033),
        loss: &[
            (1.0, 0.7874), (3.58, 1.4436), (5.0, 1.706), (6.0, 1.8701), (7.0, 2.0013), (10.0, 2.3294),
            (12.0, 2.5591), (25.0, 3.5433), (67.5, 5.4134), (71.5, 5.5446), (88.5, 6.1024), (100.0, 6.3976),
            (135.0, 7.3491), (143.0, 7.5459), (180.0, 8.4318), (270.0, 10.4003), (360.0, 12.1063), (540.0, 14.7638),
            (720.0, 17.3885), (750.0, 17.7165), (1000.0, 20.6693), (1500.0, 25.5906), (2000.0, 30.1837), (2250.0, 32.1522),
            (3000.0, 37.7297), (4500.0, 47.5722), (6000.0, 58.0709),
        ],
    },
    Datasheet {
        name: "RG-400",
        product: "Harbour M17/128-RG400",
        source: COAX_SOURCE,
        impedance: 50.0,
        velocity_factor: 0.7,
        dc_resistance: None,
        loss: &[
            (100.0, 13.4514), (400.0, 28.2152), (1000.0, 46.5879), (2000.0, 69.5538), (2400.0, 77.4278), (3000.0, 88.5827),
            (5000.0, 121.3911), (10000.0, 189.6325), (12400.0, 218.832),
        ],
    },
    Datasheet {
        name: "LMR-195",
        product: "Times LMR-195",
        source: COAX_SOURCE,
        impedance: 50.0,
        velocity_factor: 0.8,
        dc_resistance: Some(0.041),
        loss: &[
            (30.0, 6.5617), (50.0, 8.5302), (150.0, 14.4357), (220.0, 17.7165), (450.0, 25.5906), (700.0, 32.1522),
            (900.0, 36.4173), (1500.0, 47.5722), (2000.0, 55.4462), (2500.0, 62.336),
        ],
    },
    Datasheet {
        name: "LMR-200",
        product: "Times LMR-200",
        source: COAX_SOURCE,
        impedance: 50.0,
        velocity_factor: 0.83,
        dc_resistance: Some(0.0337),
        loss: &[
            (30.0, 5.9055), (50.0, 7.5459), (150.0, 13.1234), (220.0, 15.748), (450.0, 22.9659), (700.0, 28.5433),
            (900.0, 32.4803), (1500.0, 42.3228), (2000.0, 49.2126), (2500.0, 55.4462),
        ],
    },
    Datasheet {
        name: "LMR-240",
        product: "Times LMR-240",
        source: COAX_SOURCE,
        impedance: 50.0,
        velocity_factor: 0.84,
        dc_resistance: Some(0.02326),
        loss: &[
            (30.0, 4.2651), (50.0, 5.5774), (150.0, 9.8425), (220.0, 12.1391), (450.0, 17.3885), (700.0, 21.6535),
            (900.0, 24.9344), (1500.0, 32.4803), (1800.0, 35.7612), (2000.0, 37.7297), (2500.0, 42.3228), (5800.0, 66.9291),
        ],
    },
    Datasheet {
        name: "LMR-400",
        product: "Times LMR-400",
        source: COAX_SOURCE,
        impedance: 50.0,
        velocity_factor: 0.85,
        dc_resistance: Some(0.00997),
        loss: &[
            (30.0, 2.2966), (50.0, 2.9528), (150.0, 4.9213), (220.0, 6.2336), (450.0, 8.8583), (700.0, 11.2205),
            (900.0, 12.7953), (1500.0, 16.7323), (1800.0, 18.7008), (2000.0, 19.685), (2500.0, 22.3097), (5800.0, 35.4331),
        ],
    },
    Datasheet {
        name: "LMR-600",
        product: "Times LMR-600",
        source: COAX_SOURCE,
        impedance: 50.0,
        velocity_factor: 0.87,
        dc_resistance: Some(0.00568),
        loss: &[
            (30.0, 1.3812), (50.0, 1.7946), (150.0, 3.1627), (220.0, 3.8714), (450.0, 5.643), (700.0, 7.1522),
            (900.0, 8.2021), (1500.0, 10.8596), (2000.0, 12.7953), (2500.0, 14.5013),
        ],
    },
    Datasheet {
        name: "Cat3",
        product: "worst case",
        source: CATEGORY_SOURCE,
        impedance: 100.0,
        velocity_factor: 0.66,
        dc_resistance: Some(0.188),
        loss: &[
            (0.772, 2.2), (1.0, 2.6), (4.0, 5.6), (8.0, 8.5), (10.0, 9.7), (16.0, 13.1),
        ],
    },
    Datasheet {
        name: "Cat5e",
        product: "worst case",
        source: CATEGORY_SOURCE,
        impedance: 100.0,
        velocity_factor: 0.66,
        dc_resistance: Some(0.188),
        loss: &[
            (0.772, 1.8), (1.0, 2.0), (4.0, 4.1), (8.0, 5.8), (10.0, 6.5), (16.0, 8.2),
            (20.0, 9.3), (25.0, 10.4), (31.25, 11.7), (62.5, 17.0), (100.0, 22.0),
        ],
    },
];
