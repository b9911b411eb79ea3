// Fails on a cycle between files, or between the folders of a service. Type imports count too.
import { cruise } from 'dependency-cruiser';
import { fileCycles, folderCycles, type Edge, type Import } from './import-cycles.ts';

async function readImports(): Promise<Import[]> {
  const { output } = await cruise(['apps', 'libs', 'services', 'bench', 'bin', 'chaos', 'scripts', 'test'], {
    exclude: '(^|/)(node_modules|dist)/|\\.test\\.tsx?$',
    tsPreCompilationDeps: true,
    skipAnalysisNotInRules: true,
    enhancedResolveOptions: { exportsFields: ['exports'], conditionNames: ['tollgate-source', 'import', 'default'] },
  });
  const modules = typeof output === 'string' ? [] : output.modules;
  // dependency-cruiser silently skips TypeScript when it does not support the installed version.
  if (!modules.some(({ source }) => source.startsWith('services/'))) throw new Error('No service was read.');
  return modules.flatMap(({ source, dependencies }) =>
    dependencies.map(({ resolved }) => ({ from: source, to: resolved })),
  );
}

function report(title: string, cycles: Edge[][]): void {
  for (const cycle of cycles) {
    console.error(`${title}: ${cycle.map(({ from }) => from).join(', ')}`);
    for (const { cause } of cycle) console.error(`  ${cause.from} imports ${cause.to}`);
    process.exitCode = 1;
  }
}

const imports = await readImports();
report('Files import each other', fileCycles(imports));
report('Folders import each other', folderCycles(imports));
