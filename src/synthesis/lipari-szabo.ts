// Backbone ¹⁵N relaxation under isotropic tumbling, with no exchange (Lipari and Szabo, 1982).
import { z } from "zod";
import { checkOptions } from "../core/schema.js";

/** In SI units. */
const GAMMA = { H: 267.522e6, N: -27.126e6 };
const HBAR = 6.62607015e-34 / (2 * Math.PI);
const NH_LENGTH = 1.02e-10;
const SHIFT_ANISOTROPY = -160e-6;
const DIPOLAR = ((1e-7 * HBAR * GAMMA.H * GAMMA.N) / NH_LENGTH ** 3) ** 2;

export const orderParameter = z.number().min(0).max(1).describe("an order parameter, from 0 to 1");

const densitySchema = z.strictObject({
  omega: z.number().describe("in rad/s"),
  tauM: z.number().positive().describe("in seconds, above 0"),
  s2: orderParameter,
  tauF: z.number().min(0).describe("in seconds, from 0"),
});

function density(omega: number, tauM: number, s2: number, tauF: number): number {
  const lorentzian = (tau: number): number => tau / (1 + (omega * tau) ** 2);
  return 0.4 * (s2 * lorentzian(tauM) + (1 - s2) * lorentzian((tauM * tauF) / (tauM + tauF)));
}

/** J(ω) in s/rad, for ω in rad/s, and the tumbling and internal times in seconds. */
export function spectralDensity(omega: number, tauM: number, s2: number, tauF = 0): number {
  checkOptions(densitySchema, { omega, tauM, s2, tauF }, "spectral density argument");
  return density(omega, tauM, s2, tauF);
}

export const motionShape = {
  fieldMhz: z.number().positive().default(600).describe("the ¹H frequency in MHz, above 0"),
  tauMNs: z.number().positive().default(10).describe("the tumbling time in ns, above 0"),
  tauFPs: z
    .number()
    .min(0)
    .nullable()
    .default(null)
    .describe("the internal time in ps; 50 + 500·(1 − S²) unless given"),
};
const ratesSchema = z.strictObject({ ...motionShape, s2: orderParameter });
/** The field, and the times of tumbling and of internal motion. */
export type MotionOptions = Omit<z.input<typeof ratesSchema>, "s2">;

/** The relaxation of one ¹⁵N. */
export interface Rates {
  /** In 1/s. */
  readonly R1: number;
  readonly R2: number;
  readonly NOE: number;
}

/** The rates of one N–H bond. */
export function ratesFromOrder(s2: number, options: MotionOptions = {}): Rates {
  const { fieldMhz, tauMNs, tauFPs } = checkOptions(ratesSchema, { ...options, s2 }, "relaxation option");
  const proton = 2e6 * Math.PI * fieldMhz;
  const nitrogen = (proton * -GAMMA.N) / GAMMA.H;
  const [j0, jN, jH, jSum, jDifference] = [0, nitrogen, proton, proton + nitrogen, proton - nitrogen].map((omega) =>
    density(omega, 1e-9 * tauMNs, s2, 1e-12 * (tauFPs ?? 50 + 500 * (1 - s2))),
  );
  const anisotropy = (SHIFT_ANISOTROPY * nitrogen) ** 2 / 3;
  const R1 = (DIPOLAR / 4) * (jDifference + 3 * jN + 6 * jSum) + anisotropy * jN;
  const R2 = (DIPOLAR / 8) * (4 * j0 + jDifference + 3 * jN + 6 * jH + 6 * jSum) + (anisotropy / 6) * (4 * j0 + 3 * jN);
  return { R1, R2, NOE: 1 + ((GAMMA.H / GAMMA.N) * (DIPOLAR / 4) * (6 * jSum - jDifference)) / R1 };
}
