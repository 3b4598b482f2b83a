import { describe, expect, it } from 'vitest';
import { fitnessOf } from '../../src/daemon/run-fitness.js';
import { usualRun } from '../../src/formats/chemistry.js';

describe('the fitness of a run', () => {
  it('asks for a calibration only once the run is sequencing', () => {
    const reading = { calling: { chemistry: 'r10.4.1' }, isNamed: false };
    const holdIn = (state) => fitnessOf({ state, description: usualRun('r10.4.1'), isCalibrated: false }, reading).hold;
    expect([holdIn('waiting'), holdIn('sequencing')]).toEqual([undefined, expect.stringContaining('no calibration')]);
  });
});
