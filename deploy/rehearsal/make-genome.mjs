// Prints the rehearsal's genome as FASTA: random bases, the same each time.
import { createHash } from 'node:crypto';

for (const [name, outputLength] of Object.entries({ host: 900_000, target: 100_000 })) {
  const bytes = createHash('shake256', { outputLength }).update(name).digest();
  console.log(`>${name}\n${Array.from(bytes, (byte) => 'ACGT'[byte & 3]).join('')}`);
}
