//! The numbers and texts in a SOFA file, which is netCDF-4 and so HDF5, whatever their types.

use hdf5_reader::error::Error;
use hdf5_reader::{Attribute, Dataset, Datatype, H5Type, Hdf5File, OpenOptions};

use crate::files::error::Cause;

/// A small file can unpack to any size. A project can store a head of this many samples, with the
/// directions and delays that go with them.
const MAX_VALUES: u64 = 60 << 20;

pub struct Sofa(Hdf5File);

pub struct Variable {
    pub name: &'static str,
    pub shape: Vec<usize>,
    pub values: Vec<f32>,
    /// Its attributes `Type` and `Units` in lower case, or empty.
    pub kind: String,
    pub units: String,
}

impl Sofa {
    pub fn open(bytes: Vec<u8>) -> Result<Self, Cause> {
        if !bytes.starts_with(b"\x89HDF") {
            return Err("it is not a SOFA file".into());
        }
        // Each variable is read once, so a cache would only hold it twice.
        let options = OpenOptions::default()
            .with_chunk_cache_bytes(0)
            .with_max_chunk_bytes(8 * MAX_VALUES as usize);
        Ok(Self(Hdf5File::from_vec_with_options(bytes, options).map_err(corrupt)?))
    }

    pub fn convention(&self) -> String {
        let named = text(self.0.root_group().and_then(|root| root.attribute("SOFAConventions")));
        if named.is_empty() { "no convention".into() } else { named }
    }

    pub fn required(&self, name: &'static str) -> Result<Variable, Cause> {
        self.optional(name)?.ok_or_else(|| format!("it has no {name}").into())
    }

    pub fn optional(&self, name: &'static str) -> Result<Option<Variable>, Cause> {
        // The file's own lookup wraps the error for a missing variable in another.
        let dataset = match self.0.root_group().map_err(corrupt)?.dataset(name) {
            Err(Error::DatasetNotFound(_)) => return Ok(None),
            other => other.map_err(corrupt)?,
        };
        if dataset.num_elements().map_err(corrupt)? > MAX_VALUES {
            return Err(format!("its {name} holds more than {MAX_VALUES} numbers").into());
        }
        let values = match *dataset.dtype() {
            Datatype::FloatingPoint { size: 8, .. } => numbers(&dataset, |x: f64| x as f32),
            Datatype::FloatingPoint { size: 4, .. } => numbers(&dataset, |x: f32| x),
            Datatype::FixedPoint { size, signed, .. } => match (size, signed) {
                (1, true) => numbers::<i8>(&dataset, f32::from),
                (1, false) => numbers::<u8>(&dataset, f32::from),
                (2, true) => numbers::<i16>(&dataset, f32::from),
                (2, false) => numbers::<u16>(&dataset, f32::from),
                (4, true) => numbers(&dataset, |x: i32| x as f32),
                (4, false) => numbers(&dataset, |x: u32| x as f32),
                (_, true) => numbers(&dataset, |x: i64| x as f32),
                (_, false) => numbers(&dataset, |x: u64| x as f32),
            },
            _ => return Err(format!("its {name} does not hold numbers").into()),
        };
        let [kind, units] =
            ["Type", "Units"].map(|key| text(dataset.attribute(key)).to_lowercase());
        Ok(Some(Variable {
            name,
            shape: dataset.shape().iter().map(|&size| size as usize).collect(),
            values: values.map_err(corrupt)?,
            kind,
            units,
        }))
    }
}

impl Variable {
    /// A row for each of `count` measurements. One row may stand for all.
    pub fn for_each<const N: usize>(&self, count: usize) -> Result<Vec<[f32; N]>, Cause> {
        match self.values.as_chunks() {
            (&[row], []) => Ok(vec![row; count]),
            (rows, []) if rows.len() == count => Ok(rows.to_vec()),
            _ => Err(format!("its {} does not fit its {count} measurements", self.name).into()),
        }
    }
}

fn numbers<T: H5Type>(dataset: &Dataset, convert: fn(T) -> f32) -> Result<Vec<f32>, Error> {
    Ok(dataset.read_array::<T>()?.into_iter().map(convert).collect())
}

fn text(attribute: Result<Attribute, Error>) -> String {
    let text = attribute.and_then(|attribute| attribute.read_string()).unwrap_or_default();
    text.trim_matches(|c: char| c.is_whitespace() || c == '\0').to_owned()
}

fn corrupt(error: Error) -> Cause {
    format!("it cannot be read as a SOFA file ({error})").into()
}
