// Reads the levels that _packing.py wrote.

const STEPS_PER_DB = 100;
const MISSING = -32768;
const BIAS = 128;

// Gives a function from a row's number to its levels in dB, with null for a missing one.
async function unpack({ packed, points }) {
  const text = atob(packed);
  const deflated = new Uint8Array(text.length);
  for (let place = 0; place < text.length; place++) deflated[place] = text.charCodeAt(place);
  const stream = new Response(deflated).body.pipeThrough(new DecompressionStream("deflate"));
  const bytes = new Uint8Array(await new Response(stream).arrayBuffer());
  const whole = new Int16Array(bytes.length / 2);
  for (let place = 0; place < whole.length; place++) {
    whole[place] = (place ? whole[place - 1] : 0) + bytes[place] + 256 * bytes[whole.length + place] - BIAS;
  }
  for (let place = points; place < whole.length; place++) whole[place] += whole[place - points];
  return (row) =>
    Array.from(whole.subarray(row * points, (row + 1) * points), (level) =>
      level === MISSING ? null : level / STEPS_PER_DB,
    );
}

async function unpacked(data) {
  const withLevels = async (each) => ({ ...each, levels: await unpack(each.level_db) });
  const panel = async (each) => ({ ...each, curves: await Promise.all(each.curves.map(withLevels)) });
  return {
    ...data,
    cuts: await Promise.all(data.cuts.map(panel)),
    spheres: await Promise.all(data.spheres.map(withLevels)),
  };
}
