// What a gateway knows of its placements. Results come at least once and in any order, and this puts them in order.
export class KnownPlacements {
  #latest = new Map();

  get(id) {
    return this.#latest.get(id);
  }

  // Call this before sending a place. An id that ended 14 days ago starts again at revision 1.
  forget(id) {
    this.#latest.delete(id);
  }

  // Keeps a result unless a higher revision is known. One with no revision says nothing of the placement.
  take(result) {
    if (result.revision > (this.get(result.id)?.revision ?? 0)) this.#latest.set(result.id, result);
  }
}
