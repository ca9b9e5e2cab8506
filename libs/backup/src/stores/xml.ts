import { XMLParser } from 'fast-xml-parser';

const parser = new XMLParser({ removeNSPrefix: true, parseTagValue: false, htmlEntities: true });

/** What is not XML gives a document without elements. */
export function parseXml(text: string): unknown {
  try {
    return parser.parse(text);
  } catch {
    return {};
  }
}

/** Every element at that path of names. */
export function elements(node: unknown, ...path: string[]): unknown[] {
  const childrenOf = (parent: unknown, name: string): unknown[] =>
    typeof parent === 'object' && parent !== null && name in parent
      ? [(parent as Record<string, unknown>)[name]].flat()
      : [];
  return path.reduce<unknown[]>((nodes, name) => nodes.flatMap((parent) => childrenOf(parent, name)), [node]);
}

export function textAt(node: unknown, ...path: string[]): string {
  return (
    elements(node, ...path).find((element): element is string => typeof element === 'string' && element !== '') ?? ''
  );
}
