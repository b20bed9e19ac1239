/** Marks the options of a connection that goldwire opens itself, which is never intercepted. */
export const ownConnection: unique symbol = Symbol.for('goldwire.ownConnection');
