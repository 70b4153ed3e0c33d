//! What a panel shows when it reads the link otherwise than the board sends it.

/// The bit of a colour in each of its time slots: six on the first three LVDS pairs, two on the
/// fourth and two on the fifth. In VESA, slot n carries bit n.
const JEIDA_8_BIT: &[u8] = &[2, 3, 4, 5, 6, 7, 0, 1];
const JEIDA_10_BIT: &[u8] = &[4, 5, 6, 7, 8, 9, 2, 3, 0, 1];

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Fault {
    /// The board sends VESA and the panel reads JEIDA.
    VesaAsJeida,
    /// The board sends JEIDA and the panel reads VESA.
    JeidaAsVesa,
    /// The odd and even ports have changed places.
    SwappedPorts,
}

impl Fault {
    /// Turns a row as it is sent into the row as it is shown. The mappings differ only at
    /// 8 and 10 bits, so at any other depth a mismatch changes nothing.
    pub fn apply(self, row: &mut [[u16; 3]], bits_per_colour: u8) {
        let jeida = match (self, bits_per_colour) {
            (Self::SwappedPorts, _) => {
                return row.chunks_exact_mut(2).for_each(|pair| pair.swap(0, 1));
            }
            (_, 8) => JEIDA_8_BIT,
            (_, 10) => JEIDA_10_BIT,
            _ => return,
        };
        for level in row.as_flattened_mut() {
            let moved = (0u8..).zip(jeida).map(|(vesa_bit, &jeida_bit)| match self {
                Self::VesaAsJeida => (*level >> vesa_bit & 1) << jeida_bit,
                _ => (*level >> jeida_bit & 1) << vesa_bit,
            });
            *level = moved.sum();
        }
    }
}
