import { useLayoutEffect, useRef, useState, type KeyboardEvent, type ReactNode } from 'react';
import type { Measure } from './measures.ts';
import { sum, ticksUpTo } from './stacks.ts';

export interface ChartData {
  /** One label for each bar. */
  labels: string[];
  layers: { id: string; name: string; values: number[] }[];
  measure: Measure;
}

const HEIGHT = 248;
const [TOP, BOTTOM] = [10, HEIGHT - 26];
const DIGIT_WIDTH = 8;
const ROOM_FOR_LABEL = 76;

export function Swatch({ index }: { index: number }): ReactNode {
  return <span className={`swatch series-${index}`} />;
}

/** Stacked bars. The pointer or the arrow keys pick one, whose figures are then shown and read out. */
export function BarChart({ labels, layers, measure, summary }: ChartData & { summary: string }): ReactNode {
  const frame = useRef<HTMLDivElement>(null);
  const [width, setWidth] = useState(600);
  const [picked, setPicked] = useState<number>();
  useLayoutEffect(() => {
    const resize = (): void => setWidth(Math.max(frame.current?.clientWidth ?? 0, 120));
    const observer = new ResizeObserver(resize);
    if (frame.current) observer.observe(frame.current);
    resize();
    return () => observer.disconnect();
  }, []);

  const heightOf = (bar: number, upTo: number): number =>
    sum(layers.slice(0, upTo).map(({ values }) => values[bar] ?? 0));
  const ticks = ticksUpTo(Math.max(...labels.map((_, bar) => heightOf(bar, layers.length))));
  const left = 8 + DIGIT_WIDTH * Math.max(4, ...ticks.map((tick) => measure.tick(tick).length));
  const y = (value: number): number => BOTTOM - (value / (ticks.at(-1) ?? 1)) * (BOTTOM - TOP);
  const slot = (width - left) / labels.length;
  const thickness = Math.min(slot * 0.7, 48);
  const middle = (bar: number): number => left + (bar + 0.5) * slot;
  const last = labels.length - 1;
  const pick = (bar: number): void => setPicked(Math.min(Math.max(bar, 0), last));

  function onKeyDown(event: KeyboardEvent): void {
    const from = picked ?? last;
    const to = { ArrowLeft: from - 1, ArrowRight: from + 1, Home: 0, End: last }[event.key];
    if (event.key === 'Escape') setPicked(undefined);
    if (to === undefined) return;
    event.preventDefault();
    pick(to);
  }

  const at = middle(picked ?? 0);
  return (
    <div
      ref={frame}
      className="chart"
      role="group"
      aria-label="Chart. The arrow keys step through its bars."
      tabIndex={0}
      onKeyDown={onKeyDown}
      onFocus={() => pick(picked ?? last)}
      onBlur={() => setPicked(undefined)}
      onPointerMove={({ clientX, currentTarget }) =>
        pick(Math.floor((clientX - currentTarget.getBoundingClientRect().left - left) / slot))
      }
      onPointerLeave={() => setPicked(undefined)}
    >
      <svg height={HEIGHT} role="img" aria-label={summary}>
        {picked !== undefined && (
          <rect className="cursor" x={at - slot / 2} y={TOP} width={slot} height={BOTTOM - TOP} />
        )}
        {ticks.map((tick) => (
          <g key={tick}>
            <line x1={left} x2={width} y1={y(tick)} y2={y(tick)} />
            <text x={left - 8} y={y(tick) + 4} textAnchor="end">
              {measure.tick(tick)}
            </text>
          </g>
        ))}
        {layers.map(({ id, values }, layer) => (
          <g key={id} className={`series-${layer}`}>
            {values.map((value, bar) => {
              const height = Math.max(BOTTOM - y(value), 1.5);
              return (
                value > 0 && (
                  <rect
                    key={bar}
                    x={middle(bar) - thickness / 2}
                    y={y(heightOf(bar, layer)) - height}
                    width={thickness}
                    height={height}
                    rx={1.5}
                  />
                )
              );
            })}
          </g>
        ))}
        {labels.map(
          (label, bar) =>
            (last - bar) % Math.ceil(ROOM_FOR_LABEL / slot) === 0 && (
              <text key={bar} x={Math.min(middle(bar), width - 22)} y={HEIGHT - 6} textAnchor="middle">
                {label}
              </text>
            ),
        )}
      </svg>
      <div
        className="chart-tip"
        aria-live="polite"
        style={at > width / 2 ? { right: width - at + slot / 2 } : { left: at + slot / 2 }}
      >
        {picked !== undefined && (
          <>
            <strong>{labels[picked]}</strong>
            <ul>
              {layers.map(({ id, name, values }, index) => (
                <li key={id}>
                  <span>
                    <Swatch index={index} />
                    {name}
                  </span>{' '}
                  {measure.format(values[picked] ?? 0)}
                </li>
              ))}
            </ul>
          </>
        )}
      </div>
    </div>
  );
}
