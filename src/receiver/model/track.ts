import { type Bytes, Command, NowPlaying, type Request, sameBytes, ZONE_BYTE } from "../../protocol/commands.ts";

const FIELDS = [NowPlaying.title, NowPlaying.artist, NowPlaying.album, NowPlaying.codec];
const QUERIES = new Map<number, Request[]>(
  Object.values(ZONE_BYTE).map((zone) => [
    zone,
    FIELDS.map((field) => ({ zone, command: Command.nowPlaying, data: [field] })),
  ]),
);

/** The questions for a zone's title, artist, album and codec, in that order. */
export const trackQueries = (zone: number): readonly Request[] => QUERIES.get(zone) ?? [];

/**
 * A track that is being read. Its fields take a request each, and are shown only together. The title is
 * read once more at the end, since the next track may have begun in between.
 */
export class TrackDraft {
  readonly zone: number;
  /** In the order of `trackQueries`. Undefined for a field that the receiver does not tell. */
  answers: (Bytes | undefined)[] = [];
  isComplete = false;

  #hasFailedOnce = false;

  constructor(zone: number) {
    this.zone = zone;
  }

  get nextQuery(): Request | undefined {
    return trackQueries(this.zone)[this.answers.length % FIELDS.length];
  }

  /** `data` is undefined for a refusal or silence. */
  hear(query: Request, data: Bytes | undefined): void {
    if (query.data[0] === NowPlaying.title) {
      if (sameBytes(data, this.answers[0])) this.isComplete = this.answers.length === FIELDS.length;
      else this.answers = [data];
    } else if (query.data[0] === FIELDS[this.answers.length]) {
      const getsSecondTry = !data && !this.#hasFailedOnce;
      this.#hasFailedOnce = getsSecondTry;
      if (!getsSecondTry) this.answers.push(data);
    }
  }
}
