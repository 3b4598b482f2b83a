const FIELDS = 3;
const MAX_LOAD = 0.75;

/**
 * A 32-bit number for each read id, in 12 bytes. A Map would take ten times that, and holds 17 million entries at
 * most, fewer than a PromethION gives. Ids are told apart by a 64-bit hash: among 100 million, the chance that any
 * two are confused is 1 in 3,700.
 */
export class ReadIdMap {
  size = 0;
  /** Two words of hash and the value. A first word of 0 marks a free slot. */
  private slots = new Uint32Array(FIELDS << 10);
  private readonly hash = new Uint32Array(2);

  get(id: string): number | undefined {
    const at = this.find(id);
    return this.slots[at] === 0 ? undefined : this.slots[at + 2];
  }

  set(id: string, value: number): void {
    const at = this.find(id);
    if (this.slots[at] === 0) this.size++;
    this.slots.set(this.hash, at);
    this.slots[at + 2] = value;
    if (this.size * FIELDS > MAX_LOAD * this.slots.length) this.grow();
  }

  *values(): Generator<number> {
    for (let at = 0; at < this.slots.length; at += FIELDS) if (this.slots[at] !== 0) yield this.slots[at + 2];
  }

  private find(id: string): number {
    let [first, second] = [0x811c9dc5, 0x9e3779b9];
    for (let at = 0; at < id.length; at++) {
      first = Math.imul(first ^ id.charCodeAt(at), 0x85ebca6b);
      first ^= first >>> 15;
      second = Math.imul(second + first, 0xc2b2ae35);
      second ^= second >>> 13;
    }
    this.hash[0] = first || 1;
    this.hash[1] = second;
    return this.slotFor(this.hash[0], this.hash[1]);
  }

  private slotFor(first: number, second: number): number {
    const { slots } = this;
    let at = FIELDS * (second % (slots.length / FIELDS));
    while (slots[at] !== 0 && (slots[at] !== first || slots[at + 1] !== second)) at = (at + FIELDS) % slots.length;
    return at;
  }

  private grow(): void {
    const old = this.slots;
    this.slots = new Uint32Array(2 * old.length);
    for (let at = 0; at < old.length; at += FIELDS) {
      if (old[at] !== 0) this.slots.set(old.subarray(at, at + FIELDS), this.slotFor(old[at], old[at + 1]));
    }
  }
}
