import type { JSX } from "preact";
import type { Machine, Zone } from "./api";
import { Chart, useHistory } from "./chart";
import { useOperator } from "./operator";
import { Card, duration, fixed, Form, NumberField, Order, type View } from "./widgets";

const COLOURS = ["#ff6b6b", "#ffb054", "#4da3ff", "#3fd0c9", "#b392f0"];
const colourOf = (index: number): string => COLOURS[index % COLOURS.length]!;

function programText({ program, target_c }: Zone): string {
  if (!program) return target_c > 0 ? "holding" : "off";
  const step = program.segments > 1 ? `segment ${program.segment} of ${program.segments}: ` : "";
  if (target_c === program.target_c && program.soak_left_s > 0)
    return `${step}${duration(program.soak_left_s)} of soak left`;
  return `${step}to ${fixed(program.target_c, 0)} °C${program.rate_c_h ? ` at ${fixed(program.rate_c_h, 0)} °C/h` : ""}`;
}

function ZoneRow({ zone, index, machine }: { zone: Zone; index: number; machine: Machine }): JSX.Element {
  const operator = useOperator();
  return (
    <details class="zone">
      <summary>
        <span>
          <i style={{ background: colourOf(index) }} />
          {zone.name}
        </span>
        <b>{fixed(zone.temp_c, 1)} °C</b>
        <span>{zone.target_c > 0 ? `→ ${fixed(zone.target_c, 0)}` : ""}</span>
        <span>{fixed(100 * zone.power, 0)} %</span>
        <span class="note">{programText(zone)}</span>
      </summary>
      <Form
        onFilled={(fields) =>
          operator.send({
            type: "set_zone",
            zone: zone.name,
            target_c: fields.number("target")!,
            rate_c_h: fields.number("rate"),
          })
        }
      >
        <NumberField label="Target, °C" name="target" min={0} max={machine.zones[index]?.max_target_c} required />
        <NumberField label="Ramp, °C/h" name="rate" min={0.01} placeholder="fastest" />
        <button>Set</button>
        <Order order={{ type: "set_zone", zone: zone.name, target_c: 0 }}>Off</Order>
      </Form>
      {machine.programs.length > 0 && (
        <Form
          onFilled={(fields) =>
            operator.send({ type: "run_program", zone: zone.name, program: fields.text("program") })
          }
        >
          <select name="program" aria-label="Program">
            {machine.programs.map((name) => (
              <option key={name}>{name}</option>
            ))}
          </select>
          <button>Run program</button>
        </Form>
      )}
    </details>
  );
}

export function HeatPanel({ machine, state }: View): JSX.Element {
  const history = useHistory();
  const traces = (gauge: string) =>
    machine.zones.map(({ name }, index) => ({ gauge: `${name}.${gauge}`, colour: colourOf(index) }));
  return (
    <Card title="Heat">
      {state.zones.map((zone, index) => (
        <ZoneRow key={zone.name} zone={zone} index={index} machine={machine} />
      ))}
      <Chart
        label="Temperatures, with their targets dotted"
        unit="°C"
        height={200}
        history={history}
        traces={[...traces("temp"), ...traces("target").map((trace) => ({ ...trace, isTarget: true }))]}
      />
      <Chart
        label="Heater powers"
        unit="%"
        height={100}
        history={history}
        traces={traces("power").map((trace) => ({ ...trace, scale: 100 }))}
      />
    </Card>
  );
}
