// Shows the view that the address names, as in #why/3/7. A view is built when it is first shown.
// It may return a function that takes the rest of the address, and gives the element to focus.

const views = { overview: () => null, clusters: clustersView, map: mapView, why: whyView, review: reviewView };
const built = new Map();

function route(event) {
  const [wanted, ...rest] = location.hash.slice(1).split("/");
  const name = Object.hasOwn(views, wanted) ? wanted : "overview";
  const section = document.getElementById(`${name}-view`);
  for (const each of document.querySelectorAll("main > section")) each.hidden = each !== section;
  for (const tab of document.querySelectorAll("nav a")) {
    tab.hash === `#${name}` ? tab.setAttribute("aria-current", "page") : tab.removeAttribute("aria-current");
  }
  if (!built.has(name)) built.set(name, views[name](section));
  const target = built.get(name)?.(...rest) || section;
  if (event) {
    target.focus({ preventScroll: true });
    scrollTo(0, 0);
  }
}

addEventListener("hashchange", route);
route();
document.body.dataset.ready = "";
