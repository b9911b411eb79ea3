/** Ends a Jest run with one plain line. A file that could not run counts as a failure. */
export default class TotalsReporter {
  /**
   * @param {unknown} _contexts
   * @param {{ numPassedTests: number, numFailedTests: number, numRuntimeErrorTestSuites: number }} results
   * @returns {void}
   */
  onRunComplete(_contexts, results) {
    const failed = results.numFailedTests + results.numRuntimeErrorTestSuites;
    process.once('exit', () => {
      console.log(`${results.numPassedTests} passed, ${failed} failed`);
    });
  }
}
