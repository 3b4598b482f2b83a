import { UserError } from '../../errors.js';
import { quoted } from '../../formats/problems.js';
import type { TomlTable } from '../../formats/toml-file.js';
import type { Random } from '../random.js';
import { wholeBetween, TEXT } from '../../formats/toml-values.js';
import { required, SHARE } from '../settings.js';
import type { Transcript } from './annotation.js';

/** As if one of the two alleles were fused. */
const DEFAULT_SHARE = 0.5;
const EXONS = wholeBetween(1, 10_000);
const MAX_TRIES = 10_000;

export interface Fusion {
  transcript: Transcript;
  /** It takes this share of the expression of its 5' partner, whose promoter it has. */
  donor: Transcript;
  share: number;
}

type FusionMaker = (find: (id: string) => Transcript | undefined, expressed: Transcript[], random: Random) => Fusion[];

function fuse(donor: Transcript, acceptor: Transcript, first: number, last: number, share = DEFAULT_SHARE): Fusion {
  const id = `${donor.id}::${acceptor.id}`;
  const exons = [...donor.exons.slice(0, first), ...acceptor.exons.slice(-last)];
  return { transcript: { id, gene: id, exons }, donor, share };
}

/** Up to all but one exon, so that the join is within the gene. */
const someExons = ({ exons }: Transcript, random: Random): number => 1 + random.integer(Math.max(1, exons.length - 1));

/** Fusions join the first exons of one transcript to the last of another. */
export function readFusions(parent: TomlTable): FusionMaker {
  const count = parent.get('random_fusions', wholeBetween(0, 10_000)) ?? 0;
  const translocations = parent.get('translocations', SHARE) ?? 0;
  const listed = parent.tables('fusions').map((table) => {
    const ends = ['five', 'three'].map((end) => ({
      end,
      id: required(table, end, TEXT),
      exons: table.get(`${end}_exons`, EXONS),
    }));
    const share = table.get('share', SHARE);
    table.rejectUnknownKeys();
    return { table, ends, share };
  });

  return (find, expressed, random) => {
    const fusions = listed.map(({ table, ends, share }) => {
      const [five, three] = ends.map(({ end, id = '', exons }) => {
        const transcript = find(id);
        const refuse = (problem: string): UserError => new UserError(table.locate(problem, end));
        if (!transcript) throw refuse(`the annotation has no transcript ${quoted(id)}. Check its id.`);
        if (end === 'five' && !expressed.includes(transcript))
          throw refuse(`${id} is not expressed. Give it an abundance.`);
        if (exons && exons > transcript.exons.length)
          throw refuse(`${id} has only ${transcript.exons.length} exons. Give fewer.`);
        return { transcript, exons: exons ?? someExons(transcript, random) };
      });
      return fuse(five.transcript, three.transcript, five.exons, three.exons, share);
    });
    for (let number = 0; number < count; number++) {
      const isTranslocation = random.chance(translocations);
      let pair: Transcript[] | undefined;
      for (let tries = 0; !pair && tries < MAX_TRIES; tries++) {
        const [a, b] = [random.pick(expressed), random.pick(expressed)];
        if (a.gene !== b.gene && (a.exons[0].contig !== b.exons[0].contig) === isTranslocation) pair = [a, b];
      }
      if (!pair) {
        const where = isTranslocation ? 'different contigs' : 'one contig';
        throw new UserError(parent.locate(`no two expressed genes on ${where} can be fused. Change translocations.`));
      }
      fusions.push(fuse(pair[0], pair[1], someExons(pair[0], random), someExons(pair[1], random)));
    }
    return fusions;
  };
}
