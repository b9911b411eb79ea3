/** The paths that scripts/setup/cluster-programs.js found or installed, by command. */
export const PROGRAMS = JSON.parse(process.env.TOLLGATE_TEST_PROGRAMS);
