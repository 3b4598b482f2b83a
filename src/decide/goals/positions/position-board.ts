import type { Evidence, Hit } from '../../../engine/evidence.js';
import {
  type Board,
  type BoardOptions,
  type Claim,
  emptyTally,
  type GoalProgress,
  likeliestHits,
  type Origin,
  originOf,
  type Prospect,
  type Tally,
  underWay,
} from '../board.js';
import { fromReadStart, TargetLocator } from '../locators.js';
import type { GoalPlan } from '../plan.js';
import { DepthMap } from './depth-map.js';
import { type DepthPlot, plotDepth } from './depth-plots.js';
import type { DepthRecord } from './depth-record.js';
import { IN_REACH } from './out-of-reach.js';
import { laneOf, layOutPositions, type PositionLayout } from './places.js';
import { PoreYield } from './pore-yield.js';
import type { Leg, Stretch } from './windows.js';

export interface DecidedRead {
  channel: number;
  onControlChannel: boolean;
  readId: string;
  /** Its time in the pore so far. */
  seconds: number;
  claim?: Claim;
  isKept: boolean;
}

const worthPerCost = ({ prospect }: Claim): number => (prospect ? prospect.worth / (1 + prospect.cost) : 0);

function coveredBetween(expected: (distance: number) => number, zero: number, from: number, to: number): number {
  return Math.abs(expected(Math.abs(to - zero)) - expected(Math.abs(from - zero)));
}

/** Goals for depth at every position. A read is wanted if the depth that it should add is worth its time in the pore. */
export class PositionBoard implements Board {
  readonly map: DepthMap;
  readonly poreYield = new PoreYield();
  private readonly layout: PositionLayout;
  private readonly locator: TargetLocator<Stretch>;
  private readonly placeOfGoal = new Map<string, number>();

  constructor(
    readonly plan: GoalPlan,
    private readonly tallies: Map<string, Tally>,
    { padding = plan.places?.list.padding ?? 0, contigs = [] }: BoardOptions,
    record?: DepthRecord,
  ) {
    this.layout = layOutPositions(plan, contigs);
    const { goals, windows } = this.layout;
    this.map = new DepthMap(windows, plan.barcodes, goals, record);
    this.locator = new TargetLocator(windows.stretches, padding);
    for (const lane of goals) {
      lane.forEach(({ name }, place) => {
        this.placeOfGoal.set(name, place);
        if (!tallies.has(name)) tallies.set(name, emptyTally());
      });
    }
  }

  claimFor({ hits, barcode: found }: Evidence, unseenBases = 0, isControl = false): Claim | undefined {
    const barcode = this.plan.barcodes.length > 0 ? found : undefined;
    const lane = this.laneOf({ barcode });
    if (lane < 0) return undefined;
    const near = likeliestHits(hits)
      .filter((hit) => this.locator.locate(hit, unseenBases).length > 0)
      .map((hit) => fromReadStart(hit, unseenBases));
    if (near.length === 0) return undefined;
    const origins = near.map(originOf);
    if (isControl) return { goals: [], origin: origins[0], barcode, isControl };
    const claims = near.map((hit) => ({ ...this.weigh(hit, lane, origins), barcode }));
    return claims.reduce((best, claim) => (worthPerCost(claim) > worthPerCost(best) ? claim : best));
  }

  wants({ prospect }: Claim): boolean {
    return prospect === undefined || this.poreYield.isBeatenBy(prospect);
  }

  /** Learns from every read, whether or not it has a claim. */
  decided({ channel, onControlChannel, seconds, claim, isKept }: DecidedRead): void {
    const { map } = this;
    map.record.channels[onControlChannel ? 'control' : 'selecting'].add(channel);
    if (onControlChannel) return;
    const prospect = claim?.prospect;
    // A read that other rules keep fills nothing, but takes the pore's time.
    const outlook = isKept ? (prospect ?? { worth: 0, cost: map.lengths.mean }) : { worth: 0, cost: 0 };
    this.poreYield.decided(seconds, this.plan.basesPerSecond, outlook);
    if (claim && prospect) {
      const lane = this.laneOf(claim);
      map.record.offeredDepth += prospect.offered / (map.windows.bases * map.goals.length);
      for (const { stretch, from } of prospect.origins.flatMap((origin) => map.windows.legsOf(origin, 1))) {
        map.track(lane, stretch).starts[map.windows.windowAt(stretch, from)]++;
      }
      if (isKept) this.promise(claim, prospect);
    }
    map.surveySome();
  }

  /** Counts a read as under way with this length, in place of any that it had. */
  expect(claim: Claim, bases: number): void {
    this.addUnderWay(claim, -1);
    claim.basesUnderWay = Math.round(bases);
    this.addUnderWay(claim, 1);
  }

  addUnderWay(claim: Claim, sign = 1): void {
    for (const leg of this.legsOf(claim, claim.basesUnderWay ?? 0)) {
      this.map.windows.add(this.map.track(this.laneOf(claim), leg.stretch).underWay, leg, sign);
    }
  }

  addFinished(claim: Claim, bases: number): void {
    this.expect(claim, 0);
    const lane = this.laneOf(claim);
    for (const leg of this.legsOf(claim, bases)) this.map.addFinished(lane, leg, claim.isControl);
  }

  basesOn(name: string, claim: Claim, bases: number): number {
    const place = this.placeOfGoal.get(name);
    return this.legsOf(claim, bases).reduce(
      (sum, leg) => sum + (leg.stretch.place === place ? leg.to - leg.from : 0),
      0,
    );
  }

  progress(): GoalProgress[] {
    const breadth = this.plan.positions?.breadth ?? 1;
    return this.layout.goals.flatMap((goals, lane) =>
      goals.map(({ name, amount }, place) => {
        const { inReach, outOfReach, full, filled } = this.map.goals[lane][place];
        const tally = this.tallies.get(name) ?? emptyTally();
        const reached = inReach > 0 ? filled / inReach : 0;
        const positions = { inReach, outOfReach, full };
        return {
          name,
          amount,
          reached,
          met: full >= breadth * inReach,
          underWay: underWay(tally),
          ...tally,
          positions,
        };
      }),
    );
  }

  plots(): DepthPlot[] {
    return plotDepth(this.map, this.layout);
  }

  private laneOf({ barcode }: Pick<Claim, 'barcode'>): number {
    return laneOf(this.plan, barcode);
  }

  /** None for a read that was claimed under other goals, whose barcode has no goal now. */
  private legsOf(claim: Claim, bases: number): Leg[] {
    return claim.origin && this.laneOf(claim) >= 0 ? this.map.windows.legsOf(claim.origin, bases) : [];
  }

  private weigh(hit: Hit, lane: number, origins: Origin[]): Claim {
    const { windows, lengths } = this.map;
    const [origin, seen] = [originOf(hit), hit.end - hit.start];
    const expected = lengths.expectedAfter(seen);
    const way = Math.min(seen + lengths.reach, windows.roomAhead(origin));
    const prospect = { worth: 0, cost: expected(way) - seen, seen, offered: 0, origins };
    const goals = new Set<string>();
    for (const leg of windows.legsOf(origin, way)) {
      const { stretch, zero } = leg;
      const { goal, bases, underWay, reach } = this.map.track(lane, stretch);
      goals.add(this.layout.goals[lane][stretch.place].name);
      windows.walk(leg, (window, from, to) => {
        const covered = coveredBetween(expected, zero, from, to);
        const width = windows.widthOf(stretch, window);
        const missing =
          bases[window] >= goal.enough * width ? 0 : goal.amount - (bases[window] + underWay[window]) / width;
        prospect.offered += covered;
        if (reach[window] === IN_REACH) {
          prospect.worth += covered * Math.max(0, Math.min(1, missing));
        } else if (missing > 0 && (from === zero || to === zero)) {
          // Few reads begin where none was expected, and each may show that the place can be had after all.
          prospect.worth += covered;
          prospect.cost = -Infinity;
        } else {
          // A read takes no time to cross a deletion.
          prospect.cost -= covered;
        }
      });
    }
    prospect.cost = Math.max(0, prospect.cost);
    return { goals: [...goals], origin, prospect };
  }

  private promise(claim: Claim, { seen }: Prospect): void {
    const { windows, lengths } = this.map;
    const expected = lengths.expectedAfter(seen);
    for (const leg of this.legsOf(claim, seen + lengths.reach)) {
      const { promised } = this.map.track(this.laneOf(claim), leg.stretch);
      windows.walk(leg, (window, from, to) => {
        promised[window] += coveredBetween(expected, leg.zero, from, to);
      });
    }
    // To assume too much of the first reads would eject others that are needed.
    this.expect(claim, lengths.areKnown ? expected(Infinity) : seen);
  }
}
