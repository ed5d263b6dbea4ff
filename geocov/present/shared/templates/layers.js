// The kinds of layer. Each has draw(context, view), and read(x, y, reach), which returns the
// names and values at a place. Places are in steps east and south; view.scale is pixels a step.

const INK = "#1b2430";

class RasterLayer {
  constructor(data, title) {
    Object.assign(this, data, { title });
  }

  async load() {
    if (this.image) return;
    const packed = Uint8Array.from(atob(this.cells), (letter) => letter.charCodeAt(0));
    const stream = new Blob([packed]).stream().pipeThrough(new DecompressionStream("deflate"));
    const buffer = await new Response(stream).arrayBuffer();
    this.codes = new { 1: Uint8Array, 2: Uint16Array, 4: Uint32Array }[this.bytes](buffer);

    const channels = (colour) => [1, 3, 5].map((at) => parseInt(colour.substr(at, 2), 16));
    const table = [0, 0, 0, 0, ...this.colours.flatMap((colour) => [...channels(colour), 255])];
    const colours = new Uint32Array(Uint8Array.from(table).buffer);
    const [height, width] = this.shape;
    const image = new ImageData(width, height);
    const pixels = new Uint32Array(image.data.buffer);
    for (let at = 0; at < pixels.length; at++) pixels[at] = colours[this.codes[at]];
    this.image = Object.assign(document.createElement("canvas"), { width, height });
    this.image.getContext("2d").putImageData(image, 0, 0);
  }

  draw(context, view) {
    if (!this.image) return;
    const [left, top, right, bottom] = this.box;
    const [width, height] = [(right - left) * view.scale, (bottom - top) * view.scale];
    // Cells are blended while they are small, and keep their edges once they can be told apart.
    context.imageSmoothingEnabled = this.shades || width < 2 * this.shape[1];
    context.imageSmoothingQuality = "high";
    context.globalCompositeOperation = this.shades ? "multiply" : "source-over";
    context.drawImage(this.image, view.x(left), view.y(top), width, height);
    context.globalCompositeOperation = "source-over";
  }

  read(x, y) {
    const [left, top, right, bottom] = this.box;
    const [height, width] = this.shape;
    const column = Math.floor(((x - left) / (right - left)) * width);
    const row = Math.floor(((y - top) / (bottom - top)) * height);
    const code = column >= 0 && column < width && this.codes?.[row * width + column];
    return code && this.readings ? [[this.title, this.readings[code - 1]]] : [];
  }
}

class VectorLayer {
  constructor(data) {
    Object.assign(this, data);
    let [at, x, y] = [0, 0, 0];
    this.runs = this.counts.map((count, index) => {
      const run = { owner: this.owners[index], xy: [], box: [1 / 0, 1 / 0, -1 / 0, -1 / 0] };
      for (; count > 0; count--) {
        run.xy.push([(x += this.moves[at++]), (y += this.moves[at++])]);
        const [left, top, right, bottom] = run.box;
        run.box = [Math.min(left, x), Math.min(top, y), Math.max(right, x), Math.max(bottom, y)];
      }
      run.colour = this.colours[this.codes ? this.codes[run.owner] - 1 : 0];
      return run;
    });
  }

  async load() {}

  within([left, top, right, bottom]) {
    return this.runs.filter(
      ({ box }) => box[2] >= left && box[0] <= right && box[3] >= top && box[1] <= bottom,
    );
  }

  read(x, y, reach) {
    let nearest;
    for (const run of this.within([x - reach, y - reach, x + reach, y + reach])) {
      run.xy.forEach((end, index) => {
        const distance = distanceToSegment(x, y, run.xy[Math.max(index - 1, 0)], end);
        if (distance <= reach) [nearest, reach] = [run, distance];
      });
    }
    if (!nearest) return [];
    return Object.entries(this.details)
      .map(([column, values]) => describe(column, values[nearest.owner]))
      .filter(([, text]) => text !== "–");
  }
}

class ShapeLayer extends VectorLayer {
  draw(context, view) {
    const runs = this.within(view.box);
    context.lineWidth = this.size;
    context.beginPath();
    runs.forEach((run, index) => {
      run.xy.forEach(([x, y], at) => context[at ? "lineTo" : "moveTo"](view.x(x), view.y(y)));
      // A building's rings are filled together, which leaves its courtyards open.
      if (runs[index + 1]?.owner === run.owner) return;
      context.fillStyle = context.strokeStyle = run.colour;
      context[this.kind === "areas" ? "fill" : "stroke"]();
      context.beginPath();
    });
  }
}

class PointLayer extends VectorLayer {
  draw(context, view) {
    const runs = this.within(view.box);
    // In a crowd, outlines would hide the colours.
    const crowded = runs.length > 1500;
    const radius = (this.size / 2) * (crowded ? 0.6 : 1);
    context.strokeStyle = INK + "99";
    context.lineWidth = 0.7;
    for (const { xy, colour } of runs) {
      const [x, y] = [view.x(xy[0][0]), view.y(xy[0][1])];
      context.beginPath();
      if (this.shape === "diamond") {
        for (const [dx, dy] of [[0, -1], [1, 0], [0, 1], [-1, 0], [0, -1]]) {
          context.lineTo(x + dx * radius, y + dy * radius);
        }
      } else {
        context.arc(x, y, radius, 0, 2 * Math.PI);
      }
      context.fillStyle = colour;
      context.fill();
      if (!crowded) context.stroke();
    }
  }
}

class SiteLayer extends VectorLayer {
  draw(context, view) {
    const sites = this.within(view.box).map(({ owner, xy }) => ({
      x: view.x(xy[0][0]),
      y: view.y(xy[0][1]),
      beam: this.beams[owner],
      name: this.details.id?.[owner],
    }));
    const room = Math.max(0.2, Math.min(1, Math.sqrt(60 / sites.length)));
    const paint = (colour) => {
      context.fillStyle = colour;
      context.fill();
      if (room > 0.2) context.stroke();
      context.beginPath();
    };
    context.strokeStyle = "white";
    context.lineWidth = room;
    context.beginPath();
    for (const { x, y, beam } of room > 0.3 ? sites.filter((site) => site.beam) : []) {
      const [middle, half] = [((beam[0] - 90) * Math.PI) / 180, (beam[1] * Math.PI) / 360];
      context.moveTo(x, y);
      context.arc(x, y, 26 * room, middle - half, middle + half);
      context.closePath();
      paint(this.colours[0] + "8c");
    }
    context.lineWidth = 2 * room;
    for (const { x, y } of sites) {
      context.arc(x, y, (this.size / 2) * room, 0, 2 * Math.PI);
      paint(this.colours[0]);
    }
    if (sites.length <= 120) drawNames(context, sites);
  }
}

// Each name goes beyond its wedge, or beside its dot, unless another name is there.
function drawNames(context, sites) {
  const taken = [];
  Object.assign(context, { font: "600 12px system-ui, sans-serif", fillStyle: INK, lineWidth: 3 });
  for (const { x, y, beam, name } of sites.filter((site) => site.name != null)) {
    const [bearing, away] = [((beam ? beam[0] : 70) * Math.PI) / 180, beam ? 30 : 9];
    const [east, south] = [Math.sin(bearing), -Math.cos(bearing)];
    const width = context.measureText(name).width;
    const left = x + east * away + (width * (Math.max(-1, Math.min(1, 2 * east)) - 1)) / 2;
    const base = y + south * (away + 6) + 4;
    if (taken.some(([l, r, b]) => left < r && left + width > l && Math.abs(base - b) < 14)) continue;
    taken.push([left - 3, left + width + 3, base]);
    context.strokeText(name, left, base);
    context.fillText(name, left, base);
  }
}

function distanceToSegment(x, y, [x0, y0], [x1, y1]) {
  const [dx, dy] = [x1 - x0, y1 - y0];
  const along = Math.max(0, Math.min(1, ((x - x0) * dx + (y - y0) * dy) / (dx * dx + dy * dy || 1)));
  return Math.hypot(x - x0 - along * dx, y - y0 - along * dy);
}

// Column names end in their unit: "height_m" and 12 read as "Height" and "12 m".
function describe(column, value) {
  const units = { dbm: " dBm", db: " dB", m: " m", km: " km", mhz: " MHz", deg: "°" };
  const words = column.split("_");
  const unit = words.length > 1 && Object.hasOwn(units, words.at(-1)) ? units[words.pop()] : "";
  const name = words.join(" ").replace(/^./, (letter) => letter.toUpperCase());
  if (typeof value === "number") return [name, String(value).replace("-", "−") + unit];
  return [name, value ?? "–"];
}

function makeLayer(data, title) {
  const kinds = { raster: RasterLayer, points: PointLayer, sites: SiteLayer };
  return new (kinds[data.kind] ?? ShapeLayer)(data, title);
}

