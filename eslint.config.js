import js from '@eslint/js';
import { defineConfig } from 'eslint/config';
import globals from 'globals';
import typescript from 'typescript-eslint';

/** Each folder of src/ may import only from the layers below its own, and from its listed peers. */
const MAY_IMPORT = {
  formats: [],
  minknow: ['formats'],
  engine: ['formats'],
  decide: ['formats', 'engine'],
  simulate: ['formats', 'engine'],
  experiment: ['formats', 'engine', 'decide'],
  telemetry: ['formats', 'engine', 'decide'],
  sequencer: ['formats', 'minknow', 'simulate', 'telemetry'],
  analysis: ['formats', 'engine', 'decide', 'experiment', 'simulate', 'telemetry'],
  daemon: ['formats', 'minknow', 'engine', 'decide', 'experiment', 'telemetry', 'analysis'],
  doctor: ['formats', 'minknow', 'engine', 'decide', 'experiment', 'simulate', 'telemetry', 'daemon'],
  plan: ['formats', 'engine', 'decide', 'experiment', 'simulate', 'analysis', 'doctor'],
  demo: ['formats', 'engine', 'decide', 'experiment', 'simulate', 'telemetry', 'sequencer', 'analysis', 'daemon'],
};

const layering = Object.entries(MAY_IMPORT).map(([folder, allowed]) => {
  const forbidden = ['cli', ...Object.keys(MAY_IMPORT)].filter((other) => other !== folder && !allowed.includes(other));
  const pattern = { regex: `^(\\.\\./)+(${forbidden.join('|')})/`, message: 'See docs/architecture.md.' };
  return { files: [`src/${folder}/**`], rules: { 'no-restricted-imports': ['error', { patterns: [pattern] }] } };
});

export default defineConfig(
  { ignores: ['dist', 'native', '.oracles', 'training', 'src/minknow/generated'] },
  js.configs.recommended,
  typescript.configs.recommended,
  { languageOptions: { globals: globals.node } },
  {
    files: ['src/**/*.ts', 'bench/**/*.ts'],
    extends: [typescript.configs.recommendedTypeChecked],
    languageOptions: { parserOptions: { projectService: true } },
    rules: { '@typescript-eslint/explicit-function-return-type': ['error', { allowExpressions: true }] },
  },
  layering,
);
