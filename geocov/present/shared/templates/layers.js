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
    return nearest ? this.about(nearest.owner) : [];
  }

  about(row) {
    return Object.entries(this.details)
      .map(([column, values]) => describe(column, values[row]))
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
    const crowded = runs.length > (this.rims ? 3000 : 1500);
    const shrunk = crowded ? 0.65 : 1;
    const fill = ({ xy }, size, colour) => {
      const [x, y, radius] = [view.x(xy[0][0]), view.y(xy[0][1]), (size / 2) * shrunk];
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
    };
    for (const [colour, wider] of this.rims ?? []) {
      for (const run of runs) fill(run, this.size + wider, colour);
    }
    context.strokeStyle = INK + "99";
    context.lineWidth = 0.7;
    for (const run of runs) {
      fill(run, this.size, run.colour);
      // In a crowd, outlines would hide the colours.
      if (!this.rims && !crowded) context.stroke();
    }
  }
}

class SiteLayer extends VectorLayer {
  shown = [];

  draw(context, view) {
    const inView = new Set(this.within(view.box));
    const masts = this.masts.filter(({ rows }) => inView.has(this.runs[rows[0]]));
    const room = Math.max(0.25, Math.min(1, Math.cbrt(16 / masts.length)));
    const length = 30 * room;
    this.view = view;
    this.shown = masts.map((mast) => {
      const [east, south] = this.runs[mast.rows[0]].xy[0];
      const sectors = mast.rows.filter((row) => room > 0.4 && this.bearings[row] !== null);
      const tips = sectors.map((row) => towards(this.bearings[row], length));
      return { ...mast, x: view.x(east), y: view.y(south), sectors, tips };
    });
    const paint = (fillStyle, strokeStyle, lineWidth) => {
      Object.assign(context, { fillStyle, strokeStyle, lineWidth });
      context.stroke();
      context.fill();
      context.beginPath();
    };
    context.beginPath();
    for (const { x, y, tips } of this.shown) {
      for (const [dx, dy] of tips) {
        for (const [aside, ahead] of this.arrow) {
          context.lineTo(x + ahead * dx - aside * dy, y + ahead * dy + aside * dx);
        }
        paint("white", this.colours[0], 2 * Math.sqrt(room));
      }
    }
    for (const { x, y } of this.shown) {
      context.arc(x, y, (this.size / 2) * room, 0, 2 * Math.PI);
      paint(this.colours[0], "white", 3 * room);
    }
    if (masts.length <= 120) drawNames(context, view, this.shown, length);
  }

  // An arrow reads the antennas that point along it, and a dot all of its mast's.
  read(east, south) {
    let [rows, reach] = [[], 8];
    for (const mast of this.shown) {
      const [x, y] = [this.view.x(east) - mast.x, this.view.y(south) - mast.y];
      const away = Math.hypot(x, y);
      if (away <= reach) [rows, reach] = [mast.rows, away];
      else if (reach === 8) {
        const along = mast.sectors.filter((_, at) => distanceToSegment(x, y, [0, 0], mast.tips[at]) <= 5);
        if (along.length) rows = along;
      }
    }
    const antennas = rows.map((row) => this.about(row));
    if (antennas.length <= 3) return antennas.flat();
    return antennas.map(([[, id], ...rest]) => [id, rest.map(([, text]) => text).join(" · ")]);
  }
}

// Each name goes between its mast's arrows or beyond them, wherever there is no mast or name yet.
function drawNames(context, view, masts, length) {
  const font = "600 12px system-ui, sans-serif";
  Object.assign(context, { font, fillStyle: INK, strokeStyle: "white", lineWidth: 3.5 });
  // Boxes by their middle and half their size. Three stand for an arrow.
  const taken = masts.flatMap(({ x, y, tips }) => [
    [x, y, 0.2 * length, 0.2 * length],
    ...tips.flatMap(([dx, dy]) => [0.4, 0.65, 0.9].map((at) => [x + at * dx, y + at * dy, 3, 3])),
  ]);
  for (const { x, y, name, sides } of masts) {
    const [halfWidth, halfHeight] = [context.measureText(name).width / 2 + 2, 7];
    const isFree = ([u, v]) =>
      Math.abs(u - view.width / 2) + halfWidth <= view.width / 2 &&
      taken.every(([a, b, w, h]) => Math.abs(u - a) > halfWidth + w || Math.abs(v - b) > halfHeight + h);
    const beside = (away, [dx, dy]) => [
      x + dx * away * length + Math.round(dx) * halfWidth,
      y + dy * away * length + Math.round(dy) * halfHeight,
    ];
    const middle = [0.3, 0.6, 1.05]
      .flatMap((away) => sides.map((side) => beside(away, towards(side, 1))))
      .find(isFree);
    if (!middle) continue;
    taken.push([...middle, halfWidth, halfHeight]);
    context.strokeText(name, middle[0] - halfWidth + 2, middle[1] + 4);
    context.fillText(name, middle[0] - halfWidth + 2, middle[1] + 4);
  }
}

function towards(bearing, length) {
  const turn = (bearing * Math.PI) / 180;
  return [length * Math.sin(turn), -length * Math.cos(turn)];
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

