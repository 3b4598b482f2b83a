use napi::bindgen_prelude::{Float32Array, Float32ArraySlice, Uint8ArraySlice};
use napi_derive::napi;

use crate::basecall::{Activation, Caller, ConvolutionWeights, Crf, Function, LstmWeights, open_caller};
use crate::simd::Level;

#[napi(object, object_to_js = false)]
pub struct NetworkSettings {
    pub state_length: u32,
    pub blank_score: f64,
    pub beam_search: bool,
    pub quality_scale: f64,
    pub quality_bias: f64,
    pub signal_bound: f64,
}

#[napi(object, object_to_js = false)]
pub struct ConvolutionLayer {
    pub inputs: u32,
    pub outputs: u32,
    pub width: u32,
    pub stride: u32,
    pub function_code: u32,
    pub scale: f64,
    pub min: f64,
    pub max: f64,
    pub weight: Float32Array,
    pub bias: Float32Array,
    pub is_head: bool,
}

#[napi(object, object_to_js = false)]
pub struct LstmLayer {
    pub inputs: u32,
    pub outputs: u32,
    pub reverse: bool,
    pub residual: bool,
    pub input_weight: Float32Array,
    pub hidden_weight: Float32Array,
    pub bias: Float32Array,
}

#[napi]
pub struct Network(Box<dyn Caller>);

#[napi]
impl Network {
    #[napi(constructor, catch_unwind)]
    pub fn new(settings: NetworkSettings) -> Self {
        let crf = Crf {
            state_length: settings.state_length,
            blank_score: settings.blank_score as f32,
            beam_search: settings.beam_search,
            quality_scale: settings.quality_scale as f32,
            quality_bias: settings.quality_bias as f32,
        };
        Self(open_caller(Level::current(), crf, settings.signal_bound as f32))
    }

    #[napi(catch_unwind)]
    pub fn add_convolution(&mut self, layer: ConvolutionLayer) {
        let function = [Function::Identity, Function::Swish, Function::Tanh][layer.function_code as usize];
        let weights = ConvolutionWeights {
            inputs: layer.inputs as usize,
            outputs: layer.outputs as usize,
            width: layer.width as usize,
            stride: layer.stride as usize,
            activation: Activation::new(function, layer.scale as f32, layer.min as f32, layer.max as f32),
            weight: &layer.weight,
            bias: &layer.bias,
        };
        if layer.is_head { self.0.add_head(&weights) } else { self.0.add_convolution(&weights) }
    }

    #[napi(catch_unwind)]
    pub fn add_lstm(&mut self, layer: LstmLayer) {
        self.0.add_lstm(&LstmWeights {
            inputs: layer.inputs as usize,
            outputs: layer.outputs as usize,
            reverse: layer.reverse,
            residual: layer.residual,
            input_weight: &layer.input_weight,
            hidden_weight: &layer.hidden_weight,
            bias: &layer.bias,
        });
    }

    #[napi(catch_unwind)]
    pub fn call(
        &mut self,
        signal: &[f32],
        lengths: &[u32],
        mut bases: Uint8ArraySlice,
        mut qualities: Uint8ArraySlice,
    ) {
        // SAFETY: the host passes separate arrays, which no other thread can see.
        let (bases, qualities) = unsafe { (bases.as_mut(), qualities.as_mut()) };
        self.0.call(signal, lengths, bases, (!qualities.is_empty()).then_some(qualities));
    }

    #[napi(catch_unwind)]
    pub fn scores(&mut self, signal: &[f32], mut scores: Float32ArraySlice) {
        // SAFETY: as in `call`.
        self.0.scores(signal, unsafe { scores.as_mut() });
    }
}
