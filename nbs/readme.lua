-- The README is the home page, moved one folder up: its links need "nbs/" before them.
if not quarto.doc.is_format("gfm") then
  return {}
end

local function from_the_top(address)
  local stays = address:match("^%a+:") or address:match("^#")
  return stays and address or "nbs/" .. address
end

return {
  {
    Link = function(link)
      link.target = from_the_top(link.target)
      return link
    end,
    Image = function(image)
      image.src = from_the_top(image.src)
      return image
    end,
    Pandoc = function(page)
      page.blocks:insert(1, pandoc.BlockQuote(pandoc.Para(page.meta.description)))
      page.blocks:insert(2, pandoc.RawBlock("html", "<!-- Made from nbs/index.ipynb by nbdev-readme. -->"))
      return page
    end,
  },
}
