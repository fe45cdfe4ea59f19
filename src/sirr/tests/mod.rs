mod fidelity;
mod methods;
mod orders;
mod rig;
