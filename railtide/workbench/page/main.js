// Puts the page together.

import { buildBegin } from "./begin/begin.js";
import { byId } from "./core/dom.js";
import { followAddress } from "./core/address.js";
import { state, watch } from "./core/state.js";
import { keepInStep } from "./core/sync.js";
import { buildDiagram } from "./diagram/diagram.js";
import { buildFigures } from "./frame/figures.js";
import { buildHeader } from "./frame/header.js";
import { buildRail } from "./frame/rail.js";

followAddress();
buildHeader(byId("header"));
buildBegin(byId("begin"));
buildFigures(byId("figures"));
buildDiagram(byId("diagram"));
buildRail(byId("rail"), byId("panel"));
watch(["beginning", "day"], () => {
  byId("begin").hidden = !state.beginning;
  byId("bench").hidden = state.beginning || !state.day;
});
keepInStep();
