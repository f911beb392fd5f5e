import { type Contender, race, type Trial } from './race.ts';

/** Some content in some store. `down` reads what `up` has stored. */
export interface Transfer {
  up: Trial;
  down: Trial;
}

export interface Way extends Omit<Contender, 'prepare'> {
  /** Is called for each round. */
  prepare(): Transfer | Promise<Transfer>;
}

/** Races the ways up and then down, with no warm-up. Gives their medians, and each one's transfers. */
export async function raceUpAndDown(ways: (Way | undefined)[], runs: number, downRuns = runs) {
  const transfers = ways.map(() => []);
  const going = (direction: string, prepare): (Contender | undefined)[] =>
    ways.map(
      (way, index) =>
        way && {
          ...way,
          name: `${way.name}, ${direction}`,
          prepare: (round) => prepare(way, transfers[index], round),
        },
    );
  const up = await race(
    going('up', async (way: Way, made: Transfer[], round: number) => {
      made[round] = await way.prepare();
      return made[round].up;
    }),
    { runs, warmUps: 0 },
  );
  const down = await race(
    going('down', (_: Way, made: Transfer[], round: number) => made[round % made.length].down),
    { runs: downRuns, warmUps: 0 },
  );
  return { up, down, transfers };
}
