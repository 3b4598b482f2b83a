/** Lets one loop sleep until something happens. A ring that comes while the loop is busy is not lost. */
export class Wakeup {
  private rung = false;
  private wake?: () => void;

  ring(): void {
    this.rung = true;
    this.wake?.();
  }

  async wait(seconds: number): Promise<void> {
    if (!this.rung) {
      let timer: NodeJS.Timeout | undefined;
      await new Promise<void>((resolve) => {
        this.wake = resolve;
        timer = setTimeout(resolve, 1000 * seconds);
      });
      clearTimeout(timer);
    }
    this.rung = false;
  }
}
