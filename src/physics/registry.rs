//! Lists of laws, each of which has a file of its own.

/// What a law needs of the medium, besides the field and the ions.
#[derive(Clone, Copy, Debug)]
pub enum Input {
    Temperature,
    Neutrals,
    TurbulenceScale,
    Radiation,
}

/// Declares a module for each name, and a handle that stands for the `LAW` of one of them. Configs use the same names.
macro_rules! registry {
    ($(#[$doc:meta])* $handle:ident: $($name:ident,)+) => {
        $(mod $name;)+
        const LAWS: &[Law] = &[$($name::LAW),+];

        $(#[$doc])*
        #[derive(Clone, Copy, Debug, PartialEq, Eq)]
        pub struct $handle(pub usize);

        impl $handle {
            pub const NAMES: [&str; LAWS.len()] = [$(stringify!($name)),+];

            pub fn named() -> [(&'static str, Self); LAWS.len()] {
                std::array::from_fn(|index| (Self::NAMES[index], Self(index)))
            }

            pub fn name(self) -> &'static str {
                Self::NAMES[self.0]
            }

            pub fn law(self) -> &'static Law {
                &LAWS[self.0]
            }
        }
    };
}
pub(crate) use registry;
