import type { JSX } from "preact";
import { useEffect, useRef, useState } from "preact/hooks";
import { type Band, PathScene } from "./scene";

const SPEED_BANDS: Band[] = [
  { upTo: 0.001, colour: "#4da3ff", label: "within 0.1 %" },
  { upTo: 0.01, colour: "#3fd0c9", label: "1 %" },
  { upTo: 0.1, colour: "#f2c94c", label: "10 %" },
  { upTo: 0.4, colour: "#ff9440", label: "40 %" },
  { upTo: Infinity, colour: "#ff5470", label: "slower" },
];

function widthBands(wantedMm: number): Band[] {
  const shares = [0.9, 0.98, 1.02, 1.1, Infinity];
  const colours = ["#b392f0", "#3fd0c9", "#4da3ff", "#f2c94c", "#ff5470"];
  return shares.map((share, index) => ({
    upTo: share * wantedMm,
    colour: colours[index]!,
    label: share < Infinity ? `to ${(share * wantedMm).toFixed(1)} mm` : "wider",
  }));
}

interface Props {
  path: Float32Array;
  beadWidthMm: number | null;
  tipMm: number[];
  plannedS: number;
}

export function Viewer({ path, beadWidthMm, tipMm, plannedS }: Props): JSX.Element {
  const canvas = useRef<HTMLCanvasElement>(null);
  const fitted = useRef<Float32Array>();
  const [scene, setScene] = useState<PathScene | null>();
  const [byWidth, setByWidth] = useState(false);
  const bands = byWidth && beadWidthMm ? widthBands(beadWidthMm) : SPEED_BANDS;
  useEffect(() => {
    try {
      const made = new PathScene(canvas.current!);
      setScene(made);
      return () => made.dispose();
    } catch {
      setScene(null);
    }
  }, []);
  useEffect(() => {
    scene?.show(path, { byWidth, bands }, fitted.current !== path);
    if (scene) fitted.current = path;
  }, [scene, path, byWidth]);
  useEffect(() => scene?.follow(tipMm, plannedS));
  return (
    <>
      <canvas
        ref={canvas}
        class="viewer"
        hidden={scene === null}
        tabIndex={0}
        role="img"
        aria-label="The path in 3D. Arrow keys pan, and with Shift they turn."
      />
      {scene === null && <p class="note">This browser has no WebGL, so the path cannot be drawn.</p>}
      <div class="row legend">
        {beadWidthMm ? (
          <select aria-label="Colour by" onChange={(event) => setByWidth(event.currentTarget.value === "width")}>
            <option value="speed">Speed error</option>
            <option value="width">Wall width</option>
          </select>
        ) : (
          "Speed error"
        )}
        {bands.map((band) => (
          <span key={band.label}>
            <i style={{ background: band.colour }} />
            {band.label}
          </span>
        ))}
      </div>
    </>
  );
}
