export { managementPrefixes, unservedOperations } from './coverage.ts';
export { printable, readOpenApiFile, type JsonObject } from './document.ts';
export { operationsOf, scopeDescriptions, type Operation, type SecurityRequirement } from './operations.ts';
export { operationName, routePathOf, type Segment } from './route-path.ts';
