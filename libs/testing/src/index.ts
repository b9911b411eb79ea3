export * from './ports.ts';
export * from './scratch.ts';
export * from './stores/index.ts';
export * from './wait.ts';
export * from './product/http.ts';
export * from './product/installation.ts';
export * from './product/product-process.ts';
export * from './product/upstream.ts';
