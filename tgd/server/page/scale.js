// Turns times into pixels.

const STRICT_PIXELS = 8;
const INSTANT = 5e-6; // seconds: points this near are parted only by a strict order

/**
 * `x` places a time, and `of` a point. Where a strict order parts points of one time, the axis is cut and a gap let
 * in, so that what is before is always to the left. Those gaps take at most a third of the width, unless they are all.
 */
export function scaleOf(points, times, left, right) {
  const values = [...points.map(({ at }) => at), ...times];
  const [least, most] = [Math.min(...values), Math.max(...values)];
  const places = [...new Map(points.map(({ place, at }) => [place, at]))].sort(([a], [b]) => a - b);
  const cuts = [];
  const cutsBefore = new Map();
  places.forEach(([place, at], index) => {
    if (index && at - places[index - 1][1] < INSTANT) cuts.push(at);
    cutsBefore.set(place, cuts.length);
  });
  const room = right - left;
  const gap = cuts.length && (most > least ? Math.min(STRICT_PIXELS, room / 3 / cuts.length) : room / cuts.length);
  const along = (time) => {
    if (most > least) return left + ((time - least) / (most - least)) * (room - gap * cuts.length);
    return cuts.length ? left : left + room / 2;
  };
  return {
    least,
    most,
    x: (time) => along(time) + gap * cuts.filter((at) => at < time).length,
    of: ({ at, place }) => along(at) + gap * cutsBefore.get(place),
  };
}
