// The table of sites.

/** @param {Report} report @param {Order} order */
function showSites(report, order) {
  const {top, rest, are_sizes: areSizes} = report.lines;
  const columns = MEASURES.map(
    (measure, i) => (i === PINNED && !report.visibility ? {...measure, text: () => UNKNOWN} : measure));

  byId('sites-title').textContent = areSizes ? 'Request sizes (this trace has no call stacks)' : 'Call sites';
  showTable('sites', order, {title: areSizes ? 'Size' : 'Line', columns, top, rest: [rest]});
}
