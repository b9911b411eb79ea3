/** The built checkout of the previous release, which scripts/test-upgrade.js makes. */
export const RELEASE = process.env.TOLLGATE_TEST_RELEASE;
