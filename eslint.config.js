import js from '@eslint/js';
import { defineConfig } from 'eslint/config';
import globals from 'globals';
import typescript from 'typescript-eslint';

/** Each folder of src/ may import only from the layers below its own, and from its listed peers. */
const MAY_IMPORT = {
  formats: [],
  minknow: ['formats'],
  engine: ['formats'],
  telemetry: ['formats', 'rules'],
  rules: ['formats', 'engine'],
  simulate: ['formats', 'engine'],
  sequencer: ['formats', 'minknow', 'rules', 'simulate', 'telemetry'],
  daemon: ['formats', 'minknow', 'engine', 'rules', 'simulate', 'telemetry'],
  analysis: ['formats', 'engine', 'rules', 'simulate', 'telemetry'],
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
